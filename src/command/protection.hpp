// Keeps a run from writing over what it reads.
#pragma once

#include "command/setup.hpp"
#include "files/file_names.hpp"

namespace gyropush::cli {

using io::is_same_file;

/// The files that the run reads, each with its part in it. "-" is given as the device that it is.
struct ReadFile {
  std::string path;
  std::string role;
};
std::vector<ReadFile> files_read(const PushRequest& request, const Input& input, const Setup& setup);

/// The output may replace the input only if it has all that was in it. Call this once that has been read.
void protect_inputs(const PushRequest& request, const std::string& output, const Input& input,
                    const Setup& setup);

}  // namespace gyropush::cli
