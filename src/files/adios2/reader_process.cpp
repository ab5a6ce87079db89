#include "files/adios2/reader_process.hpp"

#include <dlfcn.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <mutex>

#include "files/words.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io::adios {
namespace {

constexpr const char* program_name = "gyropush-adios2";

/// It lies beside the command, and in the folder bin of the Python package.
std::string find_program() {
  namespace fs = std::filesystem;
  std::error_code ignored;
  Dl_info module{};
  dladdr(program_name, &module);
  const fs::path library = module.dli_fname != nullptr ? module.dli_fname : "";
  const fs::path folder = library.extension() == ".so"
                              ? fs::absolute(library).parent_path() / "bin"
                              : fs::read_symlink("/proc/self/exe", ignored).parent_path();
  return !folder.empty() && access((folder / program_name).c_str(), X_OK) == 0 ? folder / program_name : "";
}

class ReaderProcess {
 public:
  ReaderProcess() = default;
  ReaderProcess(const ReaderProcess&) = delete;
  ReaderProcess& operator=(const ReaderProcess&) = delete;
  ReaderProcess(ReaderProcess&&) = delete;
  ReaderProcess& operator=(ReaderProcess&&) = delete;
  ~ReaderProcess() { stop(); }

  std::string ask(const Request& request, const std::string& place) {
    const std::scoped_lock lock(mutex_);
    // The child of a fork must not share its parent's socket.
    if (owner_ != getpid()) start(place);
    std::optional<std::string> error;
    std::optional<std::string> result;
    try {
      if (send_message(socket_, encode(request))) error = receive_message(socket_);
      if (error && error->empty()) result = receive_message(socket_);
    } catch (const std::bad_alloc&) {
      stop();
      throw;
    }
    if (result) return std::move(*result);
    stop();  // After a failure, the library's state cannot be trusted.
    detail::reject(
        place, ": ",
        error && !error->empty() ? *error : "it is damaged: ADIOS2 crashed on it, or never came to an end");
  }

 private:
  void start(const std::string& place) {
    stop();
    std::string program = find_program();
    if (program.empty()) {
      detail::reject(
          place,
          ": this gyropush was built without ADIOS2. Install that (pip install adios2) and build gyropush "
          "again, as its scripts do. Or have WarpX write HDF5, with openpmd_backend = h5, or convert the "
          "files: openpmd-pipe --infile 'openpmd_%T.bp5' --outfile 'openpmd_%T.h5'");
    }
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
      throw Error(detail::concatenate("starting ", program, " failed: ", last_error()));
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
    const std::array<char*, 2> arguments{program.data(), nullptr};
    const int failure = posix_spawn(&child_, program.c_str(), &actions, nullptr, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    socket_ = ends[0];
    if (failure == 0) owner_ = getpid();
    if (failure == 0 && receive_message(socket_) == greeting) return;
    stop();
    throw Error(
        detail::concatenate("cannot read ", place, ": ", program, " does not start; run it to see why"));
  }

  void stop() {
    if (socket_ < 0) return;
    // Unlike a close, this also reaches the reader if a fork has a copy of the socket.
    if (owner_ == getpid()) shutdown(socket_, SHUT_RDWR);
    close(socket_);
    if (owner_ == getpid()) waitpid(child_, nullptr, 0);
    socket_ = -1;
    owner_ = 0;
  }

  std::mutex mutex_;
  int socket_ = -1;
  pid_t child_ = 0;
  pid_t owner_ = 0;
};

}  // namespace

std::string ask_reader(const Request& request, const std::string& place) {
  static ReaderProcess reader;
  return reader.ask(request, place);
}

}  // namespace gyropush::io::adios
