// The constants of -D, which may use each other.
#pragma once

#include "command/commands.hpp"

namespace gyropush::cli {

/// From the settings of all layers, in any order.
Constants evaluate_constants(const Settings& settings);

/// A file stores numbers in the place of a particle's name, and of a constant that uses others. Every release
/// then goes on from it with the same bits.
Settings with_names_resolved(const PushRequest& request);

/// The e of expressions is Euler's number, which is never what is meant in a charge.
void reject_euler_in_charge(const PushRequest& request);

}  // namespace gyropush::cli
