"""Pushes charged particles through a strong magnetic field, many gyro-periods at a step.

Start from `Pusher`, `Field` and `Particles`:

    particles = gyropush.read_particles("in.csv")
    field = gyropush.Field.potential("exp(-y^2) * cos(x)")
    gyropush.Pusher(epsilon=2**-8).push(particles, field, dt=1.0, steps=10)
    gyropush.write_particles("out.csv", particles)

Units are given in brackets, for SI. With a Pusher that has an `epsilon`, all numbers are dimensionless.

Plots are in gyropush.plot, which needs Matplotlib. gyropush.warpx and gyropush.pyecloud swap the pushers
of those two PIC codes.
"""

import os

from . import _core
from ._bench import Throughput, bench
from ._boundaries import Absorbing, Periodic
from ._core import BackendUnavailable, DeviceError, InvalidInput
from ._coupling import Coupling, Stage
from ._equilibrium import Equilibrium
from ._fields import Field
from ._files import read_field, read_particles, write_particles
from ._gathered import GatheredField
from ._grid import Grid, GridField
from ._markers import Markers
from ._particles import Face, GuidingCentres, Particles, Status, Trajectory, maxwellian
from ._pic import ParticleTile, PicPusher
from ._pusher import Pusher, Thresholds
from ._remarks import FileWarning
from ._report import ModelWarning, ParticleWarning, Report
from ._system import CheckResult, System, check, info

__version__ = _core.version()
os.register_at_fork(before=_core.prepare_for_fork)
__all__ = [
    "Absorbing",
    "BackendUnavailable",
    "CheckResult",
    "Coupling",
    "DeviceError",
    "Equilibrium",
    "Face",
    "Field",
    "FileWarning",
    "GatheredField",
    "Grid",
    "GridField",
    "GuidingCentres",
    "InvalidInput",
    "Markers",
    "ModelWarning",
    "ParticleTile",
    "ParticleWarning",
    "Particles",
    "Periodic",
    "PicPusher",
    "Pusher",
    "Report",
    "Stage",
    "Status",
    "System",
    "Thresholds",
    "Throughput",
    "Trajectory",
    "bench",
    "check",
    "info",
    "maxwellian",
    "read_field",
    "read_particles",
    "write_particles",
]
