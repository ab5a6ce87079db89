// gyropush-adios2 reads ADIOS2 files for the command and for Python, within limits of memory and time that
// follow the file's size. Its standard input is the socket.
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <filesystem>

#include "files/adios2/bp_file.hpp"

namespace gyropush::io::adios {
namespace {

/// In the request that is being served.
double seconds_waited = 0;

[[noreturn]] void give_up(const std::string& why) {
  send_message(STDIN_FILENO, why);
  std::_Exit(1);
}

/// Of all of the file but its data.
double metadata_bytes(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(path, ignored))
    return static_cast<double>(std::filesystem::file_size(path));
  double bytes = 0;
  for (const auto& part : std::filesystem::directory_iterator(path)) {
    if (part.is_regular_file() && !part.path().filename().string().starts_with("data."))
      bytes += static_cast<double>(part.file_size());
  }
  return bytes;
}

/// A damaged length must not make the library take the machine's memory, or loop for ever.
void limit_resources(const Request& request) {
  constexpr double least_bytes = 1 << 27;
  constexpr double least_seconds = 1;
  // Both are several times what sound files were found to need.
  constexpr double bytes_per_metadata_byte = 200;
  constexpr double seconds_per_byte = 5e-8;
  constexpr double copies_of_variable = 4;  // compressed blocks are unpacked whole
  auto variable_bytes = static_cast<double>(request.variable.type.bytes);
  for (const std::uint64_t length : request.variable.shape) variable_bytes *= static_cast<double>(length);
  const double bytes =
      bytes_per_metadata_byte * metadata_bytes(request.path) + copies_of_variable * variable_bytes;
  rlimit memory{};
  getrlimit(RLIMIT_DATA, &memory);
  memory.rlim_cur = std::min(memory.rlim_max, static_cast<rlim_t>(std::min(0x1p62, least_bytes + bytes)));
  setrlimit(RLIMIT_DATA, &memory);
  const itimerval processor_time{
      {}, {static_cast<time_t>(std::min(0x1p30, least_seconds + seconds_per_byte * bytes)), 0}};
  setitimer(ITIMER_PROF, &processor_time, nullptr);
  seconds_waited = 0;
}

/// The library's messages have colours, a time and the names of its classes before the cause.
std::string explained(std::string message) {
  constexpr std::string_view lead = "> : ";
  if (const std::size_t at = message.find(lead); at != std::string::npos) message.erase(0, at + lead.size());
  message.erase(std::min(message.find_first_of("\n\x1b"), message.size()));
  std::ranges::replace_if(message, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  if (message.find("perator") != std::string::npos || message.find("ompress") != std::string::npos) {
    return "this build of ADIOS2 cannot unpack it (" + message +
           "); write it uncompressed, or build gyropush with the ADIOS2 that wrote it";
  }
  return "it is damaged or cut short (" + message + ")";
}

void serve() {
  std::optional<BpFile> file;
  while (const std::optional<std::string> message = receive_message(STDIN_FILENO)) {
    const auto request = decode<Request>(*message);
    const bool wants_contents = request.variable.name.empty();
    try {
      if (file && (wants_contents || file->path() != request.path)) file.reset();
      limit_resources(request);
      if (!file) file.emplace(request.path);
      const std::string result = wants_contents ? encode(file->contents()) : file->read(request);
      send_message(STDIN_FILENO, "");
      send_message(STDIN_FILENO, result);
    } catch (const std::bad_alloc&) {
      give_up("it is damaged: reading it takes far more memory than its size explains");
    } catch (const std::exception& error) {
      give_up(explained(error.what()));
    }
  }
}

/// It lives until its socket is closed, and must hold no file or pipe of its parent's open until then.
void detach() {
  constexpr long most_files = 1 << 16;
  for (long file = STDERR_FILENO + 1; file < std::min(most_files, sysconf(_SC_OPEN_MAX)); ++file)
    close(static_cast<int>(file));
  const int nowhere = open("/dev/null", O_WRONLY);
  if (nowhere >= 0) {
    dup2(nowhere, STDOUT_FILENO);
    dup2(nowhere, STDERR_FILENO);
  }
  // A run that is interrupted still reads its input's other records, to keep them.
  for (const int interruption : {SIGINT, SIGTERM, SIGHUP}) (void)std::signal(interruption, SIG_IGN);
  (void)std::signal(SIGPROF, SIG_DFL);
  const rlimit no_core_dump{};
  setrlimit(RLIMIT_CORE, &no_core_dump);
}

}  // namespace
}  // namespace gyropush::io::adios

/// At the end of a file that is too short, ADIOS2 sleeps until a writer adds the rest: for a minute, or for
/// ever. It has no setting against that, so this takes the place of the C library's function.
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" int nanosleep(const timespec* duration, timespec* remaining) {
  using namespace gyropush::io::adios;
  constexpr double most_seconds = 0.5;
  seconds_waited += static_cast<double>(duration->tv_sec) + 1e-9 * static_cast<double>(duration->tv_nsec);
  if (seconds_waited > most_seconds) give_up("it is cut short, or is still being written");
  errno = clock_nanosleep(CLOCK_MONOTONIC, 0, duration, remaining);
  return errno == 0 ? 0 : -1;
}

int main() {  // NOLINT(bugprone-exception-escape): its parent reports an end by any cause
  using namespace gyropush::io::adios;
  if (!send_message(STDIN_FILENO, greeting)) {
    (void)std::fputs("gyropush starts this program itself, to read ADIOS2 files.\n", stderr);
    return 2;
  }
  detach();
  serve();
  std::_Exit(0);
}
