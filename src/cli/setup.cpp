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

Field make_field(const PushRequest& request) {
  if (request.potential) {
    if (request.ex || request.ey) reject("--potential excludes --ex and --ey");
    return naming_options([&] { return Field::potential(*request.potential, request.constants); });
  }
  if (!request.ex && !request.ey) reject("give the electric field: --potential, or --ex and --ey");
  if (!request.ex || !request.ey) reject(request.ex ? "--ex needs --ey" : "--ey needs --ex");
  return naming_options([&] { return Field::electric(*request.ex, *request.ey, request.constants); });
}

Placement choose_backend(const PushRequest& request) {
  const Options& options = request.options;
  const int threads = options.threads > 0 ? options.threads : default_threads();
  const std::string cpu = fmt::format(
      "cpu ({}, {} thread{})", name(options.simd == Simd::automatic ? available_simd().back() : options.simd),
      threads, threads == 1 ? "" : "s");
  if (options.engine == Engine::eigen && request.backend == BackendChoice::cuda) {
    reject("--engine eigen runs on the CPU, not with --backend cuda");
  }
  if (request.backend == BackendChoice::cpu || options.engine == Engine::eigen) return {Memory::host, cpu};

  const CudaInfo cuda = cuda_info();
  if (!cuda.devices.empty()) return {Memory::device, fmt::format("cuda ({})", cuda.devices[0].name)};
  if (request.backend == BackendChoice::cuda) throw BackendUnavailable("--backend cuda: " + cuda.problem);
  if (options.engine == Engine::cublas) throw BackendUnavailable("--engine cublas: " + cuda.problem);
  return {Memory::host, fmt::format("{}, taken because there is {}", cpu,
                                    cuda.built ? "no CUDA device" : "no CUDA in this build")};
}

}  // namespace gyropush::cli
