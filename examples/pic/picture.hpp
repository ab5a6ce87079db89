#pragma once

#include <string>
#include <vector>

#include "mesh.hpp"

namespace pic {

/// A PNG of the spline with these coefficients: red above its mean, and blue below.
void write_picture(const std::string& path, const Mesh& mesh, const std::vector<double>& coefficients);

}  // namespace pic
