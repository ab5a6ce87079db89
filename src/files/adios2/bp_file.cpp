#include "files/adios2/bp_file.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace gyropush::io::adios {
namespace {

/// Calls visit with a number of the type that ADIOS2 calls so, if that is a type of real numbers.
template <class Visit>
void with_number_type(const std::string& name, Visit visit) {
  const auto try_each = [&](auto... zeros) {
    (void)((adios2::GetType<decltype(zeros)>() == name && (visit(zeros), true)) || ...);
  };
  try_each(double{}, float{}, std::uint64_t{}, std::int64_t{}, std::uint32_t{}, std::int32_t{},
           std::uint16_t{}, std::int16_t{}, std::uint8_t{}, std::int8_t{}, char{}, 0.0L);
}

Attribute attribute_of(adios2::IO& io, const std::string& name) {
  Attribute found;
  const std::string type = io.AttributeType(name);
  if (type == adios2::GetType<std::string>()) {
    const auto attribute = io.InquireAttribute<std::string>(name);
    found = {{ValueKind::text, 0}, attribute.IsValue(), {}, attribute.Data()};
  }
  with_number_type(type, [&]<class T>(T /*zero*/) {
    const auto attribute = io.InquireAttribute<T>(name);
    const std::vector<T> values = attribute.Data();
    found = {value_type_of<T>(), attribute.IsValue(),
             std::string(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T))};
  });
  return found;
}

double count_in(const adios2::Dims& lengths) {
  return std::accumulate(lengths.begin(), lengths.end(), 1.0, [](double product, std::size_t length) {
    return product * static_cast<double>(length);
  });
}

/// The format has no checksums, but a variable's shape must agree with the blocks that were written.
template <class Blocks>
std::string fault_in(const Variable& variable, const Blocks& blocks) {
  // A refined level of a mesh is written only where it has patches. This leaves room for the smallest of
  // those.
  constexpr double most_per_written = 1 << 12;
  constexpr double always_plausible = 1 << 22;
  const adios2::Dims shape(variable.shape.begin(), variable.shape.end());
  double written = 0;
  for (const auto& block : blocks) {
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      if (block.Count.at(axis) > shape[axis] || block.Start.at(axis) > shape[axis] - block.Count[axis])
        return "it is damaged: a block of it lies outside its shape";
    }
    written += count_in(block.Count);
  }
  const bool is_of_particles = variable.name.find("/particles/") != std::string::npos;
  if (count_in(shape) > (is_of_particles ? written : std::max(always_plausible, most_per_written * written)))
    return "it is damaged or unfinished: not all of its values were written";
  return "";
}

/// Zero if a block has no extremes.
template <class Blocks>
double largest_recorded(const Blocks& blocks) {
  double largest = 0;
  for (const auto& block : blocks) {
    if (count_in(block.Count) == 0) continue;
    if (!(block.Min <= block.Max)) return 0;
    largest = std::max(
        {largest, std::abs(static_cast<double>(block.Min)), std::abs(static_cast<double>(block.Max))});
  }
  return largest;
}

/// A stream shows it as it is in the step that is open.
Variable variable_of(adios2::IO& io, const adios2::Engine& engine, const std::string& name,
                     bool is_streaming) {
  Variable found{.name = name, .fault = "it is no array of real numbers"};
  with_number_type(io.VariableType(name), [&]<class T>(T /*zero*/) {
    adios2::Variable<T> variable = io.InquireVariable<T>(name);
    if (variable.ShapeID() != adios2::ShapeID::GlobalArray) return;
    std::vector<typename adios2::Variable<T>::Info> blocks;
    if (is_streaming) {
      blocks = engine.BlocksInfo(variable, engine.CurrentStep());
    } else {
      // A writer may spread the blocks of one iteration over several steps.
      found.steps = variable.Steps();
      variable.SetStepSelection({found.steps - 1, 1});
      for (const auto& of_step : variable.AllStepsBlocksInfo())
        blocks.insert(blocks.end(), of_step.begin(), of_step.end());
    }
    const adios2::Dims shape = variable.Shape();
    found.type = value_type_of<T>();
    found.shape.assign(shape.begin(), shape.end());
    found.largest = largest_recorded(blocks);
    if (!shape.empty()) found.fault = fault_in(found, blocks);
  });
  return found;
}

std::vector<std::uint64_t> counts_in(adios2::IO& io, const std::string& attribute) {
  if (io.AttributeType(attribute) != adios2::GetType<std::uint64_t>()) return {};
  return io.InquireAttribute<std::uint64_t>(attribute).Data();
}

/// Attributes outlive their steps, so openPMD-api keeps a table of the last step that had each group.
bool is_in_step(adios2::IO& io, const std::string& attribute, const Contents& of_step, std::uint64_t step) {
  const std::size_t slash = attribute.rfind('/');
  const std::string owner = attribute.substr(0, slash);
  if (of_step.variables.contains(owner))
    return attribute.substr(slash) != "/value" && attribute.substr(slash) != "/shape";
  if (counts_in(io, "__openPMD_groups/data").empty()) return true;
  return counts_in(io, "__openPMD_groups" + owner) == std::vector{step};
}

#if defined(ADIOS2_HAVE_ZFP) || defined(ADIOS2_HAVE_SZ) || defined(ADIOS2_HAVE_SZ3) || \
    defined(ADIOS2_HAVE_MGARD)
constexpr bool reads_lossy_compression = true;
#else
constexpr bool reads_lossy_compression = false;
#endif

/// Most writers record the extremes of each variable, which damaged values miss by far. So may lossy ones.
template <class T>
void check_extremes(double recorded, std::span<const T> values, bool are_all) {
  constexpr double margin = 2;
  if (!std::is_floating_point_v<T> || reads_lossy_compression || recorded == 0) return;
  double largest = 0;
  for (const T value : values) {
    const double size = std::abs(static_cast<double>(value));
    if (std::isnan(size)) return;  // which spoils the writer's search for them
    largest = std::max(largest, size);
  }
  if (largest > margin * recorded || (are_all && margin * largest < recorded))
    throw std::range_error("its values do not fit the extremes that its writer recorded");
}

}  // namespace

BpFile::BpFile(std::string path)
    : path_(std::move(path)),
      io_(library_.DeclareIO("any step")),
      engine_(open(io_, adios2::Mode::ReadRandomAccess)) {}

adios2::Engine BpFile::open(adios2::IO& io, adios2::Mode mode) const {
  io.SetEngine("BPFile");
  io.SetParameters({{"Threads", "1"}, {"OpenTimeoutSecs", "0"}});
  return io.Open(path_, mode);
}

Contents BpFile::contents() {
  Contents found;
  const bool has_steps =
      attribute_of(io_, "/iterationEncoding").texts == std::vector<std::string>{"variableBased"};
  const auto is_wanted = [&](const std::string& name) {
    return name.starts_with('/') && !(has_steps && name.starts_with("/data/"));
  };
  for (const auto& [name, about] : io_.AvailableAttributes()) {
    if (is_wanted(name)) found.attributes[name] = attribute_of(io_, name);
  }
  for (const auto& [name, about] : io_.AvailableVariables(true)) {
    if (is_wanted(name)) found.variables[name] = variable_of(io_, engine_, name, false);
  }
  if (has_steps) add_steps_as_iterations(found);
  if (found.attributes.empty() && engine_.Steps() == 0) throw std::length_error("it has no complete step");
  return found;
}

/// In the variable-based encoding all iterations have the same names. Only a stream shows each step's
/// attributes.
void BpFile::add_steps_as_iterations(Contents& contents) {
  constexpr std::string_view data = "/data";
  adios2::IO io = library_.DeclareIO("step by step");
  adios2::Engine stream = open(io, adios2::Mode::Read);
  std::map<std::string, std::uint64_t> earlier_steps;
  for (std::uint64_t step = 0; step < engine_.Steps() && stream.BeginStep() == adios2::StepStatus::OK;
       ++step) {
    Contents of_step;
    for (const auto& [name, about] : io.AvailableVariables(true)) {
      of_step.variables[name] = variable_of(io, stream, name, true);
      of_step.variables[name].first_step = earlier_steps[name]++;
    }
    for (const auto& [name, about] : io.AvailableAttributes()) {
      if (name.starts_with("/data/") && is_in_step(io, name, of_step, step))
        of_step.attributes[name] = attribute_of(io, name);
    }
    std::vector<std::uint64_t> iterations = counts_in(io, "/data/snapshot");
    if (iterations.empty()) iterations = {step};
    for (const std::uint64_t iteration : iterations) {
      const std::string group = "/data/" + std::to_string(iteration);
      for (const auto& [name, variable] : of_step.variables) {
        if (name.starts_with("/data/")) contents.variables[group + name.substr(data.size())] = variable;
      }
      for (const auto& [name, attribute] : of_step.attributes)
        contents.attributes[group + name.substr(data.size())] = attribute;
    }
    stream.EndStep();
  }
  stream.Close();
}

std::string BpFile::read(const Request& request) {
  const Variable& wanted = request.variable;
  std::string bytes;
  with_number_type(io_.VariableType(wanted.name), [&]<class T>(T /*zero*/) {
    adios2::Variable<T> variable = io_.InquireVariable<T>(wanted.name);
    adios2::Dims start(wanted.shape.size());
    adios2::Dims lengths(wanted.shape.begin(), wanted.shape.end());
    start.at(0) = request.first_row;
    lengths[0] = request.rows;
    std::vector<T> values(static_cast<std::size_t>(count_in(lengths)));
    for (std::uint64_t step = wanted.first_step; step < wanted.first_step + wanted.steps; ++step) {
      variable.SetStepSelection({step, 1});
      variable.SetSelection({start, lengths});
      engine_.Get(variable, values.data(), adios2::Mode::Sync);
    }
    if (wanted.steps == 1) check_extremes<T>(wanted.largest, values, request.rows == wanted.shape[0]);
    bytes.assign(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T));
  });
  if (bytes.size() != request.rows * wanted.type.bytes *
                          static_cast<std::size_t>(count_in({wanted.shape.begin() + 1, wanted.shape.end()})))
    throw std::length_error("it has changed since it was opened");
  return bytes;
}

}  // namespace gyropush::io::adios
