// What the C interface's handles hold, and how its functions keep exceptions in.
#pragma once

#include <array>
#include <cstdio>
#include <new>
#include <optional>

#include "c_arguments.hpp"

struct gyropush_pusher {
  gyropush::Pusher pusher;
};

struct gyropush_field {
  gyropush::Field field;
  std::optional<gyropush::GridField> grid{};
  bool is_potential = false;  ///< Of a grid.
  int cocos = 0;              ///< These two are an equilibrium's.
  std::string findings{};
  std::optional<gyropush::GatheredField> gathered{};
};

namespace gyropush::detail {

// Not a string, so that reporting an error cannot itself fail.
inline thread_local std::array<char, 1024> last_error{};

struct SolverFailed : Error {
  using Error::Error;
};

template <class Body>
int guarded(const char* function, Body body) noexcept {
  const auto fail = [&](int code, const char* message) {
    (void)std::snprintf(last_error.data(), last_error.size(), "%s: %s", function, message);
    return code;
  };
  try {
    body();
    return GYROPUSH_SUCCESS;
  } catch (const InvalidInput& error) {
    return fail(GYROPUSH_INVALID_INPUT, error.what());
  } catch (const BackendUnavailable& error) {
    return fail(GYROPUSH_BACKEND_UNAVAILABLE, error.what());
  } catch (const DeviceError& error) {
    return fail(GYROPUSH_DEVICE_ERROR, error.what());
  } catch (const SolverFailed& error) {
    return fail(GYROPUSH_SOLVER_FAILED, error.what());
  } catch (const std::bad_alloc&) {
    return fail(GYROPUSH_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail(GYROPUSH_OTHER_ERROR, error.what());
  } catch (...) {
    return fail(GYROPUSH_OTHER_ERROR, "an unknown error");
  }
}

template <class Handle, class Make>
int create(const char* function, Handle** handle, Make make) noexcept {
  return guarded(function, [&] {
    required(handle, "the place for the handle") = nullptr;
    *handle = new Handle(make());  // NOLINT(bugprone-unhandled-exception-at-new): guarded catches it
  });
}

}  // namespace gyropush::detail
