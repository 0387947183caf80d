#include "child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

extern char** environ;

namespace poissondisk {
namespace {

constexpr size_t MOST_ERROR_BYTES = 4096;

[[noreturn]] void throwSystemError(int number, const std::string& action) {
  throw std::system_error(number, std::generic_category(), action);
}

bool isTransient(int error) { return error == EINTR || error == EAGAIN || error == EWOULDBLOCK; }

// Sockets, because unlike pipes they can refuse SIGPIPE without a change to the host's handlers.
void connectEnds(Descriptor& ours, Descriptor& theirs) {
  int ends[2];
#ifdef SOCK_CLOEXEC
  const int type = SOCK_STREAM | SOCK_CLOEXEC;
#else
  const int type = SOCK_STREAM;
#endif
  if (socketpair(AF_UNIX, type, 0, ends) != 0) throwSystemError(errno, "cannot make a socket");
  ours.reset(ends[0]);
  theirs.reset(ends[1]);
  for (int end : ends) fcntl(end, F_SETFD, FD_CLOEXEC);
  fcntl(ours.get(), F_SETFL, O_NONBLOCK);
#ifdef SO_NOSIGPIPE
  const int on = 1;
  setsockopt(ours.get(), SOL_SOCKET, SO_NOSIGPIPE, &on, sizeof on);
#endif
}

/// Sends what fits, and closes a socket whose reader has gone.
void sendSome(Descriptor& socket, std::string_view& unsent) {
#ifdef MSG_NOSIGNAL
  const int flags = MSG_NOSIGNAL;
#else
  const int flags = 0;
#endif
  const ssize_t sent = send(socket.get(), unsent.data(), unsent.size(), flags);
  if (sent >= 0) unsent.remove_prefix(sent);
  else if (!isTransient(errno)) socket.reset();
}

/// Appends what has arrived, and closes a socket that has ended.
void receiveSome(Descriptor& socket, std::string& received) {
  char buffer[1 << 16];
  const ssize_t size = recv(socket.get(), buffer, sizeof buffer, 0);
  if (size > 0) received.append(buffer, size);
  else if (size == 0 || !isTransient(errno)) socket.reset();
}

}  // namespace

void Descriptor::reset(int number) {
  if (isOpen()) close(m_number);
  m_number = number;
}

ChildProcess::ChildProcess(const std::vector<std::string>& command) {
  Descriptor streams[3];
  connectEnds(m_input, streams[STDIN_FILENO]);
  connectEnds(m_output, streams[STDOUT_FILENO]);
  connectEnds(m_errors, streams[STDERR_FILENO]);
  spawn(command, streams);
}

ChildProcess::~ChildProcess() {
  if (m_pid == 0) return;
  for (Descriptor* socket : {&m_input, &m_output, &m_errors}) socket->reset();
  kill(m_pid, SIGTERM);
  reap();
}

void ChildProcess::spawn(const std::vector<std::string>& command, const Descriptor (&streams)[3]) {
  std::vector<char*> words;
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int stream = 0; stream < 3; stream++) {
    posix_spawn_file_actions_adddup2(&actions, streams[stream].get(), stream);
  }
  const int error = posix_spawnp(&m_pid, words[0], &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throwSystemError(error, "cannot start " + command[0]);
}

bool ChildProcess::write(std::string_view bytes) {
  while (!bytes.empty() && m_input.isOpen()) exchange(bytes);
  return bytes.empty();
}

std::string ChildProcess::read(size_t size) {
  std::string_view nothing;
  while (m_unread.size() < size && m_output.isOpen()) exchange(nothing);
  std::string bytes = m_unread.substr(0, size);
  m_unread.erase(0, size);
  return bytes;
}

int ChildProcess::wait() {
  closeInput();
  std::string_view nothing;
  while (m_output.isOpen() || m_errors.isOpen()) {
    exchange(nothing);
    m_unread.clear();
  }
  return reap();
}

/// Waits until any stream can move, and moves it. poll skips a negative descriptor.
void ChildProcess::exchange(std::string_view& unsent) {
  pollfd streams[] = {{unsent.empty() ? -1 : m_input.get(), POLLOUT, 0},
                      {m_output.get(), POLLIN, 0},
                      {m_errors.get(), POLLIN, 0}};
  if (poll(streams, 3, -1) < 0) {
    if (isTransient(errno)) return;
    throwSystemError(errno, "cannot wait for the child process");
  }
  if (streams[0].revents) sendSome(m_input, unsent);
  if (streams[1].revents) receiveSome(m_output, m_unread);
  if (streams[2].revents) receiveSome(m_errors, m_errorText);
  if (m_errorText.size() > MOST_ERROR_BYTES) {
    m_errorText.erase(0, m_errorText.size() - MOST_ERROR_BYTES);
  }
}

/// A host that ignores SIGCHLD leaves no status to collect. That reads as success.
int ChildProcess::reap() {
  int status = 0;
  while (waitpid(m_pid, &status, 0) < 0 && errno == EINTR) continue;
  m_pid = 0;
  return status;
}

}  // namespace poissondisk
