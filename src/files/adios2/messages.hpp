// What gyropush and its reader of ADIOS2 files say to each other, over a socket. Both come from one build.
#pragma once

#include <sys/socket.h>

#include <cerrno>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "files/value_type.hpp"

namespace gyropush::io::adios {

struct Attribute {
  ValueType type{};
  bool is_scalar = false;
  std::string numbers{};
  std::vector<std::string> texts{};

  template <class Archive>
  void serialise(Archive& archive) {
    archive(type.kind, type.bytes, is_scalar, numbers, texts);
  }
};

/// An array, as it is in some of the file's steps.
struct Variable {
  std::string name{};
  ValueType type{};
  std::vector<std::uint64_t> shape{};
  std::uint64_t first_step = 0;  ///< Among those that have the variable.
  std::uint64_t steps = 1;
  double largest = 0;   ///< The greatest magnitude that its writer recorded, or zero.
  std::string fault{};  ///< Why it cannot be read, if it cannot.

  template <class Archive>
  void serialise(Archive& archive) {
    archive(name, type.kind, type.bytes, shape, first_step, steps, largest, fault);
  }
};

/// All that a file has, by the paths that it would have in HDF5.
struct Contents {
  std::map<std::string, Attribute> attributes;
  std::map<std::string, Variable> variables;

  template <class Archive>
  void serialise(Archive& archive) {
    archive(attributes, variables);
  }
};

/// For rows of a variable, or with no variable for the file's contents.
struct Request {
  std::string path{};
  Variable variable{};
  std::uint64_t first_row = 0;
  std::uint64_t rows = 0;

  template <class Archive>
  void serialise(Archive& archive) {
    archive(path, variable, first_row, rows);
  }
};

class Encoder {
 public:
  template <class... Values>
  void operator()(Values&... values) {
    (add(values), ...);
  }
  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  template <class T>
  void add(const T& value) {
    if constexpr (std::is_scalar_v<T>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if constexpr (requires { value.size(); }) {
      add(std::uint64_t{value.size()});
      for (const auto& element : value) add(element);
    } else if constexpr (requires { value.first; }) {
      (*this)(value.first, value.second);
    } else {
      const_cast<T&>(value).serialise(*this);
    }
  }

  std::string bytes_;
};

class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : rest_(bytes) {}

  template <class... Values>
  void operator()(Values&... values) {
    (take(values), ...);
  }

 private:
  template <class T>
  void take(T& value) {
    if constexpr (std::is_scalar_v<T>) {
      if (rest_.size() < sizeof value) throw std::length_error("a message about an ADIOS2 file is cut short");
      rest_.copy(reinterpret_cast<char*>(&value), sizeof value);
      rest_.remove_prefix(sizeof value);
    } else if constexpr (requires { value.size(); }) {
      std::uint64_t count = 0;
      for (take(count); count > 0; --count) take_element(value);
    } else {
      value.serialise(*this);
    }
  }

  template <class Sequence>
  void take_element(Sequence& sequence) {
    sequence.push_back({});
    take(sequence.back());
  }
  template <class T>
  void take_element(std::map<std::string, T>& map) {
    std::string key;
    take(key);
    take(map[key]);
  }

  std::string_view rest_;
};

template <class T>
std::string encode(const T& value) {
  Encoder encoder;
  encoder(value);
  return encoder.bytes();
}

template <class T>
T decode(std::string_view bytes) {
  T value;
  Decoder{bytes}(value);
  return value;
}

/// Calls transfer(done) until `size` bytes have gone through. Returns false if the other end is gone.
template <class Transfer>
bool transfer_all(std::size_t size, Transfer transfer) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t more = transfer(done);
    if (more == 0 || (more < 0 && errno != EINTR)) return false;
    done += more > 0 ? more : 0;
  }
  return true;
}

inline bool send_message(int socket, std::string_view message) {
  const auto send_bytes = [&](std::string_view bytes) {
    return transfer_all(bytes.size(), [&](std::size_t done) {
      return send(socket, &bytes[done], bytes.size() - done, MSG_NOSIGNAL);
    });
  };
  return send_bytes(encode(std::uint64_t{message.size()})) && send_bytes(message);
}

inline std::optional<std::string> receive_message(int socket) {
  const auto receive_bytes = [&](char* data, std::size_t size) {
    return transfer_all(size, [&](std::size_t done) { return recv(socket, data + done, size - done, 0); });
  };
  std::uint64_t length = 0;
  if (!receive_bytes(reinterpret_cast<char*>(&length), sizeof length)) return std::nullopt;
  std::string message(length, '\0');
  return receive_bytes(message.data(), length) ? std::optional(std::move(message)) : std::nullopt;
}

/// The reader's first message. It answers each request with an error, or with an empty message and then the
/// result.
inline constexpr std::string_view greeting = "gyropush-adios2 1";

}  // namespace gyropush::io::adios
