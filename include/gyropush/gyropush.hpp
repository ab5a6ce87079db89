/// \mainpage The C++ and C interfaces
///
/// In C++, include gyropush/gyropush.hpp, and start from gyropush::Pusher and gyropush::Field. In C, include
/// gyropush.h. Everything in the namespace `gyropush::detail` is private, and can change in any release.
///
/// Units are given in brackets, for SI. Any other consistent units serve as well, and with
/// gyropush::Dynamics::from_epsilon all numbers are dimensionless.
#pragma once

#include "gyropush/advice.hpp"
#include "gyropush/coupling.hpp"
#include "gyropush/diagnostics.hpp"
#include "gyropush/ensemble.hpp"
#include "gyropush/equilibrium.hpp"
#include "gyropush/error.hpp"
#include "gyropush/field.hpp"
#include "gyropush/gathered.hpp"
#include "gyropush/grid.hpp"
#include "gyropush/named_particles.hpp"
#include "gyropush/oracle.hpp"
#include "gyropush/pic.hpp"
#include "gyropush/pusher.hpp"
#include "gyropush/system.hpp"
#include "gyropush/warnings.hpp"
