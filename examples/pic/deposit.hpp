#pragma once

#include <functional>
#include <vector>

#include "mesh.hpp"

namespace pic {

/// From particles to the charge on each node, in host memory.
using Deposit = std::function<std::vector<double>(const gyropush::ParticleView<double>&)>;

Deposit deposit_on_host(const Mesh& mesh, std::vector<double> charges, int threads);

/// The charges go to the device once; only the mesh comes back at each step.
Deposit deposit_on_device(const Mesh& mesh, const std::vector<double>& charges);

}  // namespace pic
