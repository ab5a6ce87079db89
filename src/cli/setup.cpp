#include "cli/setup.hpp"

#include <fmt/core.h>

#include "gyropush/detail/message.hpp"

namespace gyropush::cli {

using detail::reject;

namespace {

/// The library's messages begin with the name of an argument, which is the option's without the dashes.
template <class Make>
auto naming_options(Make make) {
  try {
    return make();
  } catch (const InvalidInput& error) {
    const std::string_view message = error.what();
    const std::string_view word = message.substr(0, message.find_first_of(" ,"));
    const bool is_option =
        word == "epsilon" || word == "mass" || word == "potential" || word == "ex" || word == "ey";
    reject(is_option ? "--" : "", message);
  }
}

LoadedField load_mesh(const std::string& path, const PushRequest& request) {
  io::Mesh mesh = io::read_mesh(path, request.mesh_name);
  mesh.grid.degree = request.spline_degree;
  if (request.mesh_is_periodic)
    std::tie(mesh.grid.x.periodic, mesh.grid.y.periodic) = *request.mesh_is_periodic;
  const auto view = [](const io::Mesh::Array& array) {
    return x_fastest(array.values.data(), array.nx, array.ny);
  };
  try {
    GridField field = mesh.is_potential() ? GridField::potential(mesh.grid) : GridField::electric(mesh.grid);
    if (mesh.is_potential()) {
      field.update(view(mesh.arrays[0]));
    } else {
      field.update(view(mesh.arrays[0]), view(mesh.arrays[1]));
    }
    return {field, std::move(mesh)};
  } catch (const InvalidInput& error) {
    reject("--field ", path, ": ", error.what());
  }
}

}  // namespace

Dynamics make_dynamics(const PushRequest& request) {
  if (request.epsilon) {
    if (request.bz || request.charge || request.mass) reject("--epsilon excludes --bz, --charge and --mass");
    return naming_options([&] { return Dynamics::from_epsilon(*request.epsilon); });
  }
  if (!request.bz) reject("give the magnetic field: --epsilon, or --bz with --charge and --mass");
  if (!request.charge || !request.mass) reject("--bz needs ", request.charge ? "--mass" : "--charge");
  return naming_options([&] { return Dynamics::from_si(*request.bz, *request.charge, *request.mass); });
}

LoadedField make_field(const PushRequest& request) {
  if (request.field_file) {
    if (request.potential || request.ex || request.ey) reject("--field excludes --potential, --ex and --ey");
    return load_mesh(*request.field_file, request);
  }
  if (request.potential) {
    if (request.ex || request.ey) reject("--potential excludes --ex and --ey");
    return {naming_options([&] { return Field::potential(*request.potential, request.constants); })};
  }
  if (!request.ex && !request.ey) reject("give the electric field: --potential, --ex and --ey, or --field");
  if (!request.ex || !request.ey) reject(request.ex ? "--ex needs --ey" : "--ey needs --ex");
  return {naming_options([&] { return Field::electric(*request.ex, *request.ey, request.constants); })};
}

Placement choose_backend(BackendChoice choice, const Options& options, const mpi::Ranks& ranks) {
  const int threads = options.threads;
  const std::string each = ranks.size() > 1 ? fmt::format(" on each of {} ranks", ranks.size()) : "";
  const std::string cpu =
      fmt::format("cpu ({}, {} thread{}){}",
                  name(options.simd == Simd::automatic ? available_simd().back() : options.simd), threads,
                  threads == 1 ? "" : "s", each);
  if (options.engine == Engine::eigen && choice == BackendChoice::cuda) {
    reject("--engine eigen runs on the CPU, not with --backend cuda");
  }
  if (choice == BackendChoice::cpu || options.engine == Engine::eigen) return {Memory::host, cpu};

  const CudaInfo cuda = cuda_info();
  if (!cuda.devices.empty()) {
    const int index = ranks.take_device(static_cast<int>(cuda.devices.size()));
    return {Memory::device, fmt::format("cuda ({}){}", cuda.devices[index].name, each)};
  }
  if (choice == BackendChoice::cuda) throw BackendUnavailable("--backend cuda: " + cuda.problem);
  if (options.engine == Engine::cublas) throw BackendUnavailable("--engine cublas: " + cuda.problem);
  return {Memory::host, fmt::format("{}, taken because there is {}", cpu,
                                    cuda.built ? "no CUDA device" : "no CUDA in this build")};
}

}  // namespace gyropush::cli
