#include "files/output_file.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <system_error>
#include <utility>

#include "files/words.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

namespace fs = std::filesystem;

bool is_stream(const std::string& path) {
  std::error_code ignored;
  return path == "-" || path == "/dev/stdout" || fs::is_other(path, ignored);
}

/// The file that a chain of links leads to, which need not exist yet.
fs::path behind_links(fs::path path) {
  constexpr int most_links = 40;
  std::error_code ignored;
  for (int n = 0; n < most_links && fs::is_symlink(path, ignored); ++n)
    path = path.parent_path() / fs::read_symlink(path);
  return path;
}

}  // namespace

void OutputFile::check(const std::string& path) {
  if (!is_stream(path)) {
    const OutputFile trial(path);
  } else if (path != "-" && access(path.c_str(), W_OK) != 0) {  // opening a pipe would end its reader
    detail::reject("cannot write ", path, ": ", last_error());
  }
}

OutputFile::OutputFile(const std::string& path) : name_(path == "-" ? "standard output" : path) {
  if (is_stream(path)) {
    file_ = path == "-" || path == "/dev/stdout" ? fdopen(dup(STDOUT_FILENO), "wb")
                                                 : std::fopen(path.c_str(), "wb");
  } else {
    target_ = behind_links(path);
    struct stat earlier{};
    const bool exists = stat(target_.c_str(), &earlier) == 0;
    if (path.empty()) detail::reject("the name of the output is empty");
    if (exists && S_ISDIR(earlier.st_mode)) detail::reject("cannot write ", name_, ": it is a directory");
    if (exists ? access(target_.c_str(), W_OK) == 0 : errno == ENOENT) {
      draft_ = target_.parent_path() /
               detail::concatenate(".gyropush-", std::hex, std::random_device{}(), ".part");
      file_ = std::fopen(draft_.c_str(), "wbx");
    }
    if (file_ != nullptr && exists) fchmod(fileno(file_), earlier.st_mode & ALLPERMS);
  }
  if (file_ == nullptr) detail::reject("cannot write ", name_, ": ", last_error());
}

OutputFile::~OutputFile() {
  if (file_ != nullptr) (void)std::fclose(file_);
  if (!draft_.empty()) (void)std::remove(draft_.c_str());
}

void OutputFile::fail() const {
  throw Error(detail::concatenate("writing ", name_, " failed: ", last_error()));
}

const std::string& OutputFile::draft() const {
  if (draft_.empty()) detail::reject("cannot write ", name_, ": this format needs a regular file");
  return draft_;
}

void OutputFile::write(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail();
}

void OutputFile::commit() {
  if (std::fflush(file_) != 0 || (!draft_.empty() && fsync(fileno(file_)) != 0)) fail();
  if (std::fclose(std::exchange(file_, nullptr)) != 0) fail();
  if (!draft_.empty() && std::rename(draft_.c_str(), target_.c_str()) != 0) fail();
  draft_.clear();
}

}  // namespace gyropush::io
