#pragma once

#include <cstdint>
#include <type_traits>

namespace gyropush::io {

enum class ValueKind : std::uint8_t { signed_integer, unsigned_integer, real, text, other };

/// Of the values of a dataset or an attribute.
struct ValueType {
  ValueKind kind = ValueKind::other;
  std::uint64_t bytes = 0;
};

template <class T>
constexpr ValueType value_type_of() {
  return {std::is_floating_point_v<T> ? ValueKind::real
          : std::is_signed_v<T>       ? ValueKind::signed_integer
                                      : ValueKind::unsigned_integer,
          sizeof(T)};
}

}  // namespace gyropush::io
