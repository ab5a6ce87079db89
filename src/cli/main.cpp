#include <csignal>
#include <iostream>
#include <new>

#include "cli/commands.hpp"

namespace {

constexpr int exit_failure = 1;
constexpr int exit_bad_input = 2;

int fail(const char* message, int code) {
  std::cerr << "gyropush: error: " << message << '\n';
  return code;
}

}  // namespace

int main(int argc, char** argv) {
  (void)std::signal(SIGXFSZ, SIG_IGN);  // so that a file size limit is an error like a full disk
  try {
    gyropush::cli::run(argc, argv);
    return 0;
  } catch (const gyropush::InvalidInput& error) {
    return fail(error.what(), exit_bad_input);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", exit_failure);
  } catch (const std::exception& error) {
    return fail(error.what(), exit_failure);
  }
}
