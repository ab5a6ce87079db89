#include "run/placement.hpp"

#include "run/text.hpp"

namespace gyropush::run {

using detail::concatenate;

TakenDevice take_device(int process_on_machine) {
  const CudaInfo cuda = cuda_info();
  if (cuda.devices.empty()) return {"", cuda.problem};
  std::vector<int> supported;
  for (int index = 0; index < std::ssize(cuda.devices); ++index) {
    if (cuda.devices[index].is_supported) supported.push_back(index);
  }
  if (supported.empty()) supported.push_back(0);
  // The process's own comes first. One in exclusive mode may be taken by another process.
  std::string first_problem;
  for (std::size_t tried = 0; tried < supported.size(); ++tried) {
    const int index = supported[(process_on_machine + tried) % supported.size()];
    std::string problem;
    try {
      select_device(index);
      problem = device_problem();
    } catch (const DeviceError& error) {
      problem = error.what();
    }
    if (problem.empty()) return {cuda.devices[index].name, ""};
    if (first_problem.empty()) first_problem = problem;
  }
  return {"", first_problem};
}

Placement choose_backend(BackendChoice choice, const Options& options, int process_on_machine) {
  const int threads = options.threads > 0 ? options.threads : default_threads();
  const std::string cpu =
      concatenate("cpu (", name(options.simd == Simd::automatic ? available_simd().back() : options.simd),
                  ", ", threads, threads == 1 ? " thread)" : " threads)");
  if (options.engine == Engine::eigen && choice == BackendChoice::cuda)
    detail::reject("--engine eigen runs on the CPU, not with --backend cuda");
  if (choice == BackendChoice::cpu || options.engine == Engine::eigen) return {Memory::host, cpu};
  const auto [device, problem] = take_device(process_on_machine);
  if (!device.empty()) return {Memory::device, concatenate("cuda (", device, ")")};
  if (choice == BackendChoice::cuda) throw BackendUnavailable("--backend cuda: " + problem);
  if (options.engine == Engine::cublas) throw BackendUnavailable("--engine cublas: " + problem);
  const CudaInfo cuda = cuda_info();
  if (!cuda.devices.empty())
    return {Memory::host, cpu, "there is no free GPU that runs this build",
            "the push runs on the CPU, because " + problem};
  return {Memory::host, cpu, cuda.built ? "there is no CUDA device" : "there is no CUDA in this build"};
}

std::string describe_system() {
  const std::vector<Simd> sets = available_simd();
  std::string names;
  for (const Simd set : sets) names += concatenate(names.empty() ? "" : ", ", name(set));
  const CudaInfo cuda = cuda_info();
  const auto line = [](const std::string& label, const auto&... parts) {
    return concatenate(left_aligned(label, 17), parts..., '\n');
  };
  std::string text =
      concatenate("gyropush ", version(), '\n') + line("back ends", cuda.built ? "cpu, cuda" : "cpu") +
      line("instruction set", name(sets.back()), " (of ", names, ")") + line("threads", default_threads());
  if (cuda.devices.empty()) text += line("device", "none (", cuda.problem, ")");
  for (std::size_t n = 0; n < cuda.devices.size(); ++n) {
    const DeviceInfo& device = cuda.devices[n];
    text += line(concatenate("device ", n), device.name, ", sm_", device.compute_capability, ", ",
                 device.memory_bytes >> 20U, " MiB", device.is_supported ? "" : ", too old for this build");
  }
  return text;
}

}  // namespace gyropush::run
