#pragma once

#include <functional>
#include <vector>

#include "mesh.hpp"

namespace pic {

/// From particles to the charge on each node, in host memory. They are taken where their velocities would
/// carry them in the time `lead`.
using Deposit = std::function<std::vector<double>(const gyropush::ParticleView<double>&, double lead)>;

Deposit deposit_on_host(const Mesh& mesh, std::vector<double> charges, int threads);

/// The charges go to the device once; only the mesh comes back at each step.
Deposit deposit_on_device(const Mesh& mesh, const std::vector<double>& charges);

}  // namespace pic
