#include "session.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <stdexcept>
#include <system_error>

#include "defaults.hpp"

namespace poissondisk {
namespace {

constexpr std::string_view MAGIC = "PDSK";
constexpr uint32_t VERSION = 1;
constexpr uint32_t MOST_PAYLOAD_BYTES = 1 << 24;
/// The preamble and a frame's head are both four letters and a 32-bit number.
constexpr size_t HEAD_BYTES = 8;

std::string headOf(std::string_view letters, uint32_t number) {
  return std::string(letters).append(packNumbers(&number, 1));
}

std::string setting(const char* variable, const char* fallback) {
  const char* value = std::getenv(variable);
  return value && *value ? value : fallback;
}

std::string modulePath() { return setting("POISSONDISK_MODULE", DEFAULT_MODULE); }

ChildProcess startDeno() {
  const std::string module = modulePath();
  // DuckDB is native code, so narrower permissions would confine nothing.
  std::vector<std::string> command = {setting("POISSONDISK_DENO", DEFAULT_DENO), "run", "--quiet",
                                      "--allow-all"};
  // For a URL, Deno would take the configuration of whatever folder PDAL runs in.
  if (module.rfind("http://", 0) == 0 || module.rfind("https://", 0) == 0) {
    command.push_back("--no-config");
  }
  command.insert(command.end(), {module, "pdal-shim"});
  try {
    return ChildProcess(command);
  } catch (const std::system_error& error) {
    throw std::runtime_error(std::string(error.what()) +
                             " (put deno on PATH, or set POISSONDISK_DENO to its path)");
  }
}

/// Deno colours its messages even when they go to no terminal.
std::string asPlainLine(const std::string& text) {
  std::string line;
  bool inColorCode = false;
  for (char letter : text) {
    if (letter == '\x1b' || inColorCode) inColorCode = letter != 'm';
    else if (letter != '\n' && letter != ' ') line += letter;
    else if (!line.empty() && line.back() != ' ') line += ' ';
  }
  return line.substr(0, line.find_last_not_of(' ') + 1);
}

std::string describeEnd(int status, const std::string& errorText) {
  std::string message = "deno run " + modulePath();
  if (WIFSIGNALED(status)) message += " was killed by signal " + std::to_string(WTERMSIG(status));
  else if (status != 0) message += " failed with status " + std::to_string(WEXITSTATUS(status));
  else message += " ended without a whole reply";
  const std::string said = asPlainLine(errorText);
  return said.empty() ? message : message + ": " + said;
}

}  // namespace

Session::Session() : m_child(startDeno()) { m_child.write(headOf(MAGIC, VERSION)); }

bool Session::send(std::string_view tag, std::string_view payload) {
  return m_child.write(headOf(tag, payload.size())) && m_child.write(payload);
}

void Session::receive(const std::function<void(const Frame&)>& handle) {
  m_child.closeInput();
  Frame frame;
  bool done = false;
  std::string failure;
  if (readPreamble()) {
    while (readFrame(frame)) {
      done = frame.tag == "DONE";
      if (frame.tag == "FAIL") failure = frame.payload;
      else handle(frame);
    }
  }
  const int status = m_child.wait();
  if (!failure.empty()) throw std::runtime_error(failure);
  if (status != 0 || !done) throw std::runtime_error(describeEnd(status, m_child.errorText()));
}

bool Session::readPreamble() {
  const std::string head = m_child.read(HEAD_BYTES);
  if (head.size() < HEAD_BYTES) return false;
  if (head.substr(0, MAGIC.size()) != MAGIC) {
    throw std::runtime_error(modulePath() + " did not answer as poissondisk's mod.ts does");
  }
  const uint32_t version = numberAt<uint32_t>(head, 1);
  if (version != VERSION) {
    throw std::runtime_error(modulePath() + " speaks version " + std::to_string(version) +
                             " of the wire format and this plugin version " +
                             std::to_string(VERSION) + ": rebuild the plugin from its sources");
  }
  return true;
}

bool Session::readFrame(Frame& frame) {
  const std::string head = m_child.read(HEAD_BYTES);
  if (head.size() < HEAD_BYTES) return false;
  const uint32_t size = numberAt<uint32_t>(head, 1);
  if (size > MOST_PAYLOAD_BYTES) throw std::runtime_error("the reply from Deno is damaged");
  frame = {head.substr(0, 4), m_child.read(size)};
  return frame.payload.size() == size;
}

std::string packTexts(const std::vector<std::string>& texts) {
  std::string payload;
  for (const std::string& text : texts) {
    if (text.find('\0') != text.npos) throw std::runtime_error("an option holds a NUL character");
    payload.append(text).push_back('\0');
  }
  return payload;
}

std::vector<std::string> unpackTexts(std::string_view payload) {
  std::vector<std::string> texts;
  for (size_t end; (end = payload.find('\0')) != payload.npos; payload.remove_prefix(end + 1)) {
    texts.emplace_back(payload.substr(0, end));
  }
  return texts;
}

}  // namespace poissondisk
