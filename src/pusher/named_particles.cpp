#include "gyropush/named_particles.hpp"

#include <array>

#include "gyropush/detail/message.hpp"

namespace gyropush {

std::span<const NamedParticle> named_particles() {
  constexpr double elementary_charge = 1.602176634e-19;
  constexpr double electron_mass = 9.1093837139e-31;
  static constexpr std::array<NamedParticle, 6> all{{{"electron", -elementary_charge, electron_mass},
                                                     {"positron", elementary_charge, electron_mass},
                                                     {"proton", elementary_charge, 1.67262192595e-27},
                                                     {"deuteron", elementary_charge, 3.3435837768e-27},
                                                     {"triton", elementary_charge, 5.0073567512e-27},
                                                     {"alpha", 2 * elementary_charge, 6.6446573450e-27}}};
  return all;
}

NamedParticle named_particle(std::string_view name) {
  std::string known;
  for (const NamedParticle& particle : named_particles()) {
    if (particle.name == name) return particle;
    known.append(known.empty() ? "" : ", ").append(particle.name);
  }
  detail::reject("particle must be one of ", known, ", but is '", name, "'");
}

}  // namespace gyropush
