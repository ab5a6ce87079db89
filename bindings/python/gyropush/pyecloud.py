"""gyropush as the pusher of PyECLOUD, CERN's electron-cloud code. It comes with `gyropush[pyecloud]`.

sim = BuildupSimulation(pyecl_input_folder="input")
gyropush.pyecloud.swap_pusher(sim)
sim.run()
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np

from ._arguments import whole
from ._core import InvalidInput
from ._coupling import Coupling, Stage
from ._fields import Field
from ._gathered import GatheredField
from ._grid import Grid, GridField
from ._particles import Particles, Status
from ._pusher import Pusher
from ._pyecloud_magnet import magnet_of

__all__ = ["swap_pusher"]

_COLUMNS = ("x", "y", "z", "vx", "vy", "vz")
_MANY_SUBSTEPS = 2**20
"""Only their product with the sub-step counts. Where its steps are uneven, the host rounds a few to none."""


def swap_pusher(simulation: Any, *, time_order: int | None = None, substeps: int = 1, **options: Any) -> None:
    """Makes gyropush push every cloud of a BuildupSimulation, in the B that its own pusher has.

    By default E is what the host gathers, held over the step. With a `time_order` of 2 or 4 the space charge
    moves with the particles during the step, which steps of many plasma periods need.
    `substeps` are the pusher's in one of the host's steps. Other options go to `gyropush.Pusher`.
    """
    if not hasattr(simulation, "cloud_list"):
        raise TypeError(f"swap_pusher takes a BuildupSimulation, not a {type(simulation).__name__}")
    substeps = whole("substeps", substeps, 1)
    pushers = [_CloudPusher(simulation, cloud, substeps, options) for cloud in simulation.cloud_list]
    space_charge = None if time_order is None else _SpaceCharge(simulation, pushers, time_order, substeps)
    for cloud, pusher in zip(simulation.cloud_list, pushers, strict=True):
        pusher.space_charge, pusher.is_coupled = space_charge, space_charge is not None
        cloud.dynamics = pusher


def _live_columns(cloud: Any) -> list[Any]:
    return [getattr(cloud, name + "_mp")[: cloud.N_mp] for name in _COLUMNS]


def _as_gathered(values: Any, count: int) -> Any:
    """The host gives an array, or a number."""
    return np.broadcast_to(np.asarray(values, float), count).copy() if np.size(values) == 1 else values


class _Electrons:
    """One Particles object for arrays that change at every step, so that a pusher knows it again."""

    def __init__(self) -> None:
        x, y, z, vx, vy, vz = np.empty((6, 0))
        self._particles = Particles(x, y, vx, vy, z=z, vz=vz)

    def on(self, columns: Any) -> Particles:
        for name, column in zip(_COLUMNS, columns, strict=True):
            setattr(self._particles, name, column)
        self._particles.status = np.zeros(len(columns[0]), np.uint8)
        return self._particles


class _CloudPusher:
    """What PyECLOUD calls a cloud's `dynamics`."""

    def __init__(self, simulation: Any, cloud: Any, substeps: int, options: dict[str, Any]) -> None:
        self.own: Any = cloud.dynamics.own if isinstance(cloud.dynamics, _CloudPusher) else cloud.dynamics
        self.Dt = self.own.Dt
        regathers = simulation.flag_reinterp_fields_at_substeps
        self.N_sub_steps = getattr(self.own, "N_sub_steps", None) if regathers else _MANY_SUBSTEPS
        self.is_coupled = False
        self._chamber, self._substeps = simulation.chamb, substeps
        self._options = {"charge": cloud.MP_e.charge, "mass": cloud.MP_e.mass, **options}
        self._build()

    def _build(self) -> None:
        self.pusher = Pusher(**self._options)
        self.magnet = magnet_of(self.own, self._chamber, self._options["charge"] / self._options["mass"])
        self.space_charge: _SpaceCharge | None = None
        self._gathered = GatheredField()
        self._field = self._gathered + self.magnet
        self._electrons = _Electrons()

    def __getstate__(self) -> dict[str, Any]:
        """The host's checkpoints hold its pushers."""
        kept = "own", "Dt", "N_sub_steps", "is_coupled", "_chamber", "_substeps", "_options"
        return {name: getattr(self, name) for name in kept}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._build()

    def step(
        self,
        MP_e: Any,
        Ex_n: Any,
        Ey_n: Any,
        Ez_n: Any = 0.0,
        Bx_n: Any = 0.0,
        By_n: Any = 0.0,
        Bz_n: Any = 0.0,
    ) -> Any:
        return self.stepcustomDt(MP_e, Ex_n, Ey_n, Ez_n, Bx_n, By_n, Bz_n, self.Dt, 1)

    def stepcustomDt(
        self,
        MP_e: Any,
        Ex_n: Any,
        Ey_n: Any,
        Ez_n: Any = 0.0,
        Bx_n: Any = 0.0,
        By_n: Any = 0.0,
        Bz_n: Any = 0.0,
        Dt_substep: float | None = None,
        N_sub_steps: int | None = None,
    ) -> Any:
        if Dt_substep is None or N_sub_steps is None:
            raise InvalidInput("stepcustomDt needs both Dt_substep and N_sub_steps")
        if self.is_coupled and self.space_charge is None:
            raise InvalidInput(
                "this pusher is from a saved state: call swap_pusher again, with its time_order"
            )
        dt, columns = Dt_substep * N_sub_steps, _live_columns(MP_e)
        given = Ex_n, Ey_n, Ez_n, Bx_n, By_n, Bz_n
        values = [_as_gathered(v, MP_e.N_mp) if n < 2 or np.any(v) else None for n, v in enumerate(given)]
        coupled = self.space_charge.step_of(self, dt) if self.space_charge else None
        if coupled is None:
            self._push_gathered(columns, values, dt)
            return MP_e
        ends, is_stranded = coupled
        if is_stranded.any():
            # LLEEI leaves these short of the grid's end, and the host must see them cross its wall.
            again = np.array([column[is_stranded] for column in columns])
            self._push_gathered(again, [None if v is None else v[is_stranded] for v in values], dt)
            ends[:, is_stranded] = again
        for column, end in zip(columns, ends, strict=True):
            column[:] = end
        return MP_e

    def _push_gathered(self, columns: Any, values: list[Any], dt: float) -> None:
        ex, ey, ez, bx, by, bz = values
        self._gathered.update(ex, ey, ez, bx=bx, by=by, bz=bz)
        self.pusher.push(
            self._electrons.on(columns), self._field, dt / self._substeps, self._substeps, progress=False
        )


class _SpaceCharge:
    """Takes all clouds through a step together, with the host's own deposit and Poisson solver.

    The host pushes one cloud after another and handles its impacts, so each gets its result when it asks.
    """

    def __init__(self, simulation: Any, pushers: list[_CloudPusher], time_order: int, substeps: int) -> None:
        mesh = getattr(simulation.spacech_ele, "PyPICobj", None)
        for is_wrong, why in (
            (mesh is None or simulation.beamtim is None, "its own space charge and beam"),
            (hasattr(mesh, "pic_list"), "a single grid, not a multigrid"),
            (simulation.flag_em_tracking, "electrostatic space charge"),
            (simulation.flag_reinterp_fields_at_substeps, "flag_reinterp_fields_at_substeps off"),
        ):
            if is_wrong:
                raise InvalidInput(f"a time_order needs a simulation with {why}")
        self._simulation, self._pushers = simulation, pushers
        xs, ys = simulation.spacech_ele.xg, simulation.spacech_ele.yg
        grid = Grid((len(xs), len(ys)), (xs[1] - xs[0], ys[1] - ys[0]), origin=(xs[0], ys[0]))
        potential = GridField(grid, np.zeros(grid.nodes))
        self._coupling = Coupling(potential, self._solve, time_order=time_order, substeps=substeps)
        self._beams = [GatheredField() for _ in pushers]
        self._fields = [potential + pusher.magnet for pusher in pushers]
        self._fields_in_beam = [field + beam for field, beam in zip(self._fields, self._beams, strict=True)]
        self._electrons = [_Electrons() for _ in pushers]
        self._results: dict[_CloudPusher, tuple[Any, Any]] = {}

    def step_of(self, pusher: _CloudPusher, dt: float) -> tuple[Any, Any] | None:
        """The new columns, and which particles did not get there. None while space charge is off."""
        if pusher is self._pushers[0]:
            self._results = (
                self._step(dt) if self._simulation.beamtim.tt_curr >= self._simulation.t_sc_ON else {}
            )
        return self._results.pop(pusher, None)

    def _step(self, dt: float) -> dict[_CloudPusher, tuple[Any, Any]]:
        clouds = [cloud.MP_e for cloud in self._simulation.cloud_list]
        ends = [np.array(_live_columns(cloud)) for cloud in clouds]
        species = [
            (self._pushers[n].pusher, self._electrons[n].on(ends[n]), self._field_on(n, cloud))
            for n, cloud in enumerate(clouds)
        ]
        with self._host_field_kept():
            self._coupling.step_species(species, dt, time=self._simulation.beamtim.tt_curr, progress=False)
        return {
            pusher: (
                end,
                (particles.status == Status.OUTSIDE) & ~self._simulation.chamb.is_outside(end[0], end[1]),
            )
            for pusher, end, (_, particles, _) in zip(self._pushers, ends, species, strict=True)
        }

    def _field_on(self, n: int, cloud: Any) -> Field:
        simulation = self._simulation
        beams = [
            simulation.beamtim,
            *(simulation.sec_beams_list if simulation.flag_presence_sec_beams else ()),
        ]
        ex, ey = (
            sum(parts) for parts in zip(*(beam.get_beam_eletric_field(cloud) for beam in beams), strict=True)
        )
        if not (np.any(ex) or np.any(ey)):
            return self._fields[n]
        self._beams[n].update(_as_gathered(ex, cloud.N_mp), _as_gathered(ey, cloud.N_mp))
        return self._fields_in_beam[n]

    def _solve(self, stage: Stage) -> Any:
        simulation = self._simulation
        for n, (cloud, particles) in enumerate(zip(simulation.cloud_list, stage.species, strict=True)):
            x, y = particles.x, particles.y
            inside = (particles.status != Status.OUTSIDE) & ~simulation.chamb.is_outside(x, y)
            weights = cloud.MP_e.nel_mp[: len(x)][inside]
            seen = SimpleNamespace(
                x_mp=x[inside], y_mp=y[inside], nel_mp=weights, N_mp=len(weights), charge=cloud.MP_e.charge
            )
            simulation.spacech_ele.recompute_spchg_efield(
                seen, flag_reset=n == 0, flag_solve=n == len(stage.species) - 1
            )
        return simulation.spacech_ele.phi

    @contextmanager
    def _host_field_kept(self) -> Iterator[None]:
        """What it gathers and saves must be of its own particles, not of a stage."""
        mesh = self._simulation.spacech_ele.PyPICobj
        kept = {name: getattr(mesh, name).copy() for name in ("rho", "phi", "efx", "efy")}
        try:
            yield
        finally:
            for name, values in kept.items():
                setattr(mesh, name, values)
