#pragma once

#include <stdexcept>

namespace gyropush {

/// The base of everything that gyropush throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An argument, expression or file is wrong. No particle has been changed.
class InvalidInput : public Error {
 public:
  using Error::Error;
};

/// The CUDA back end was not built, or the machine has no usable device.
class BackendUnavailable : public Error {
 public:
  using Error::Error;
};

/// A CUDA or cuBLAS call failed.
class DeviceError : public Error {
 public:
  using Error::Error;
};

}  // namespace gyropush
