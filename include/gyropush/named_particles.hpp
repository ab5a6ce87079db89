#pragma once

#include <span>
#include <string_view>

namespace gyropush {

/// A kind of particle that can be given by its name. The masses are those of CODATA 2022.
struct NamedParticle {
  std::string_view name;
  double charge;  ///< In C.
  double mass;    ///< In kg.
};

/// Returns the electron, positron, proton, deuteron, triton and alpha.
std::span<const NamedParticle> named_particles();

/// Returns the particle of this name, or throws InvalidInput.
///
///     const NamedParticle alpha = named_particle("alpha");
///     Pusher pusher(Dynamics::from_si(alpha.charge, alpha.mass));
NamedParticle named_particle(std::string_view name);

}  // namespace gyropush
