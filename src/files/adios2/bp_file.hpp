// The one part that calls ADIOS2. It is in the program gyropush-adios2 alone.
#pragma once

#include <adios2.h>

#include "files/adios2/messages.hpp"

namespace gyropush::io::adios {

class BpFile {
 public:
  explicit BpFile(std::string path);

  [[nodiscard]] const std::string& path() const { return path_; }
  Contents contents();
  /// The rows of the request, in the variable's own type. What was never written is zero, as in HDF5.
  std::string read(const Request& request);

 private:
  adios2::Engine open(adios2::IO& io, adios2::Mode mode) const;
  void add_steps_as_iterations(Contents& contents);

  std::string path_;
  adios2::ADIOS library_;
  adios2::IO io_;
  adios2::Engine engine_;
};

}  // namespace gyropush::io::adios
