// One request to the Deno side and its reply, as docs/internals/wire-format.md gives them.
#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "child_process.hpp"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are sent as they lie in memory");

namespace poissondisk {

struct Frame {
  std::string tag;
  std::string payload;
};

/// Starts Deno. Any failure, the child's included, throws std::runtime_error with its cause.
class Session {
 public:
  Session();

  /// Returns false once the child has stopped listening. `receive` then tells why.
  bool send(std::string_view tag, std::string_view payload);
  /// Ends the request, hands each frame of the reply to `handle`, and waits for the child to end.
  void receive(const std::function<void(const Frame&)>& handle);

 private:
  bool readPreamble();
  bool readFrame(Frame& frame);

  ChildProcess m_child;
};

std::string packTexts(const std::vector<std::string>& texts);
std::vector<std::string> unpackTexts(std::string_view payload);

template <typename Number>
std::string_view packNumbers(const Number* numbers, size_t count) {
  return {reinterpret_cast<const char*>(numbers), count * sizeof(Number)};
}

template <typename Number>
Number numberAt(std::string_view payload, size_t index) {
  Number number;
  std::memcpy(&number, payload.data() + index * sizeof number, sizeof number);
  return number;
}

}  // namespace poissondisk
