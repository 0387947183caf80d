#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>
#include <vector>

namespace poissondisk {

/// Owns a file descriptor.
class Descriptor {
 public:
  Descriptor() = default;
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { reset(); }

  int get() const { return m_number; }
  bool isOpen() const { return m_number >= 0; }
  void reset(int number = -1);

 private:
  int m_number = -1;
};

/// A program started without a shell. Its output is collected whenever we wait for it, so neither
/// side can block the other. Failures of the system throw std::system_error.
class ChildProcess {
 public:
  /// The first word is a path, or a name to look for on PATH.
  explicit ChildProcess(const std::vector<std::string>& command);
  /// Stops a child that still runs, and waits for it to clean up.
  ~ChildProcess();

  /// Returns false, and raises no SIGPIPE, if the child has stopped reading.
  bool write(std::string_view bytes);
  void closeInput() { m_input.reset(); }
  /// The next `size` bytes of the child's stdout, or fewer if it ends first.
  std::string read(size_t size);
  /// Waits for the child to end, and returns its status as waitpid gives it.
  int wait();
  /// The last few kilobytes of the child's stderr.
  const std::string& errorText() const { return m_errorText; }

 private:
  void spawn(const std::vector<std::string>& command, const Descriptor (&streams)[3]);
  void exchange(std::string_view& unsent);
  int reap();

  pid_t m_pid = 0;
  Descriptor m_input, m_output, m_errors;
  std::string m_unread, m_errorText;
};

}  // namespace poissondisk
