#include "workload.hpp"

int main(int argc, char** argv) {
  using namespace gyropush;
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  const CudaInfo cuda = cuda_info();
  benchmark::AddCustomContext("simd", std::string(name(bench::simd)));
  benchmark::AddCustomContext("threads", std::to_string(default_threads()));
  benchmark::AddCustomContext("gpu", cuda.devices.empty() ? "none" : cuda.devices[0].name);
  bench::add_throughput_benchmarks();
  bench::add_step_benchmarks();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
