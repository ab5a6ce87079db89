"""gyropush as the particle pusher of an unmodified WarpX, in its electrostatic mode.

from pywarpx import warpx
from gyropush.warpx import swap_pusher

warpx.load_inputs_file("inputs")
swap_pusher(["electrons"])
warpx.step()
"""

import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any

from pywarpx import callbacks, libwarpx

from ._arguments import several, text, whole
from ._core import InvalidInput
from ._particles import Status
from ._pic import ParticleTile, PicPusher
from ._pusher import Pusher
from ._report import ModelWarning, ParticleWarning
from ._warpx_inputs import Inputs
from ._warpx_limits import StepLimits
from ._warpx_mesh import Contents, Layout, Meshes
from ._warpx_refusals import unsupported
from ._warpx_species import Species

__all__ = ["Swap", "swap_pusher"]

OPTIONS = ("method", "substeps", "order", "tolerance", "max_substeps", "threads")
LONGEST_PAUSE_IN_CHECKS = 256
"""The step's length is checked in steps 1, 2, 4 and so on, since a check costs a deposit of the charge."""
swapped_species: set[str] = set()


def swap_pusher(species: Iterable[str] | str, *, halo: int | None = None, **options: Any) -> "Swap":
    """Makes gyropush push the named species from now on, while WarpX does all else as before.

    If WarpX is not initialised yet, the swap is made just before its first step. A simulation that gyropush
    does not support raises InvalidInput, which names each cause, and is left as it was.

    The options are `method`, `substeps`, `order`, `tolerance`, `max_substeps` and `threads`, as a PicPusher
    takes them. With MPI each rank holds a copy of the whole E, unless `halo` limits that to so many cells
    around the rank's own boxes. A particle that then goes further in one step ends the run with an error.
    """
    swap = Swap(
        [species] if isinstance(species, str) else list(several("species", species, text)), halo, options
    )
    if libwarpx.initialized:
        swap._install()
    else:
        callbacks.installcallback("beforestep", swap._install)
    return swap


class Swap:
    """What gyropush has done in a simulation, on this rank."""

    def __init__(self, names: list[str], halo: int | None, options: dict[str, Any]) -> None:
        if unknown := sorted(set(options) - set(OPTIONS)):
            raise InvalidInput(f"swap_pusher has no option {unknown[0]!r}; it has halo, {', '.join(OPTIONS)}")
        halo = None if halo is None else whole("halo", halo, 1)
        if "substeps" in options:
            options["substeps"] = whole("substeps", options["substeps"], 1)
        if not names:
            raise InvalidInput("swap_pusher needs the name of a species")
        Pusher(charge=1, mass=1, **{name: value for name, value in options.items() if name != "substeps"})
        self.methods: dict[str, str] = {}
        """The method that each species has taken last."""
        self.flagged: dict[str, Counter[Status]] = {name: Counter() for name in names}
        """For each species, how often a particle's step was NONFINITE or INACCURATE."""
        self.steps: dict[str, Counter[str]] = {name: Counter() for name in names}
        """For each species, the particles' steps: `all`, those `cut` into pieces, and those `handed_over`."""
        self._names, self._halo, self._options = names, halo, options
        self._species: list[Species] = []
        self._meshes: Meshes | None = None
        self._pushers: dict[tuple[str, int], PicPusher] = {}
        self._step = (0.0, 0.0)
        self._pushes = 0
        self._told: set[str] = set()

    def _install(self) -> None:
        if self._species:
            return
        self._inputs = inputs = Inputs()
        self._refuse_unsupported()
        self._external = inputs.field_on_particles()
        species = [Species(name, inputs) for name in self._names]
        meshes = self._read_meshes()
        for one in species:
            for rank in meshes.layout.own_ranks:
                self._pusher_for(one, rank, libwarpx.warpx.getdt(0))
        self._limits = StepLimits(inputs, meshes, self._external, species)
        # WarpX renews the arrays that it gathers from when it synchronises the momenta. A checkpoint that it
        # writes at any other moment says that they are half a step behind, and those of gyropush never are.
        self._synchronises = (
            inputs.choice("algo.field_gathering") == "momentumconserving"
            or inputs.choice("warpx.grid_type") == "hybrid"
            or "readfromfile" in (inputs.choice(f"particles.{c}_ext_particle_init_style") for c in "EB")
            or not inputs.is_on("warpx.synchronize_velocity_for_diagnostics", True)
            or bool(inputs.words("warpx.checkpoint_signals") + inputs.words("warpx.break_signals"))
        )

        libwarpx.warpx.synchronize_velocity_with_position()
        for one in species:
            one.container.set_do_not_push(True)
        self._species = species
        swapped_species.update(self._names)
        callbacks.installcallback("aftercollisions", self._push)

    def _refuse_unsupported(self) -> None:
        known = self._inputs.words("particles.species_names")
        for name in self._names:
            if name not in known:
                raise InvalidInput(f"WarpX has no species {name!r}; it has {', '.join(known) or 'none'}")
            if name in swapped_species or self._names.count(name) > 1:
                raise InvalidInput(f"the pusher of {name} would be swapped twice")
        if causes := unsupported(self._inputs, self._names):
            raise InvalidInput(f"gyropush does not support {'; '.join(causes)}")

    def _read_meshes(self) -> Meshes:
        contents = Contents.now(self._inputs.axes, self._meshes.contents if self._meshes else None)
        if self._meshes is None or contents != self._meshes.contents:
            if self._meshes:
                self._meshes.free()
            shape = int(self._inputs.number("algo.particle_shape"))
            self._meshes = Meshes(Layout(self._inputs.axes, shape, self._halo), contents)
            self._pushers.clear()
        self._meshes.read()
        return self._meshes

    def _pusher_for(self, species: Species, rank: int, dt: float) -> PicPusher | None:
        """None while the species' charge and mass are unknown."""
        assert self._meshes
        if (species.name, rank) not in self._pushers:
            if (constants := species.charge_and_mass()) is None:
                return None
            kinds = self._inputs.boundaries()
            self._pushers[species.name, rank] = PicPusher(
                self._meshes.electric.grids[rank],
                self._external + self._meshes.b_on(rank),
                charge=constants[0],
                mass=constants[1],
                light_speed=species.light_speed,
                reflecting=[
                    face
                    for face, is_wall in self._meshes.layout.faces(rank)
                    if is_wall and kinds[face] == "reflecting"
                ],
                **self._options,
            )
        pusher = self._pushers[species.name, rank]
        pusher.method_for(dt)  # which refuses one that cannot serve
        return pusher

    def _push(self) -> None:
        if self._pushes == 0:
            # Only now, so that it follows the user's own callbacks, which may change E.
            callbacks.installcallback("afterEsolve", self._finish)
        self._pushes += 1
        self._step = libwarpx.warpx.getdt(0), libwarpx.warpx.gett_new(0)
        meshes = self._read_meshes()
        is_check_due = self._pushes.bit_count() == 1 or self._pushes % LONGEST_PAUSE_IN_CHECKS == 0
        if is_check_due:
            self._tell(self._limits.warnings(meshes, self._step[0]))
        for species in self._species:
            tiles = species.tiles(meshes.layout.ranks)
            for rank in meshes.layout.own_ranks:
                self._push_tiles(species, rank, tiles.get(rank, []), is_check_due)

    def _push_tiles(self, species: Species, rank: int, tiles: list[ParticleTile], is_check_due: bool) -> None:
        name, (dt, time) = species.name, self._step
        pusher = self._pusher_for(species, rank, dt)
        if pusher is None:
            if tiles:
                raise InvalidInput(
                    f"the particles of {name} have no weight, so give {name}.charge and {name}.mass"
                )
            return
        self._announce(name, pusher.method_for(dt))
        if is_check_due:
            self._check_model(name, pusher, tiles)
        report = pusher.push(tiles, dt, time)
        self._require_halo(name, pusher, rank)
        self._count(name, report.counts)
        steps = sum(report.counts.values()) * self._options.get("substeps", 1)
        self.steps[name].update(all=steps, cut=report.cut_steps, handed_over=report.handed_over)

    def _finish(self) -> None:
        assert self._meshes
        if self._synchronises:
            libwarpx.warpx.synchronize_velocity_with_position()
        dt, time = self._step
        layout = self._meshes.layout
        # Reading the mesh is collective, so with several ranks none may skip it.
        is_complete = (
            len(self._pushers) == len(self._species) and libwarpx.amr.ParallelDescriptor.NProcs() == 1
        )
        if is_complete and not any(pusher.needs_finish(dt) for pusher in self._pushers.values()):
            return
        self._meshes.electric.read()
        for species in self._species:
            for rank, tiles in species.tiles(layout.ranks).items():
                if pusher := self._pusher_for(species, rank, dt):
                    self._count(species.name, pusher.finish(tiles, dt, time))

    def _announce(self, name: str, method: str) -> None:
        if self.methods.get(name) != method and libwarpx.amr.ParallelDescriptor.IOProcessor():
            print(f"gyropush pushes {name} with the method {method}", flush=True)
        self.methods[name] = method

    def _check_model(self, name: str, pusher: PicPusher, tiles: list[ParticleTile]) -> None:
        """The check reads B on the host, so a B that is on a GPU's mesh goes without it."""
        assert self._meshes
        if not (self._meshes.magnetic and libwarpx.amr.Config.have_gpu):
            for concern, message in pusher._concerns(tiles, *self._step, self._pushes).items():
                advice = message.replace("the method auto", "the method ring")
                self._tell({f"{name} {concern}": f"{name}: {advice}"})

    def _tell(self, messages: dict[str, str]) -> None:
        """Each kind is told once."""
        for kind in sorted(messages.keys() - self._told):
            warnings.warn(messages[kind], ModelWarning, stacklevel=1)
            self._told.add(kind)

    def _require_halo(self, name: str, pusher: PicPusher, rank: int) -> None:
        assert self._meshes
        for face, is_wall in self._meshes.layout.faces(rank):
            if not is_wall and (count := pusher.absorbed_at(face)):
                raise InvalidInput(
                    f"{count} {name} went further than halo={self._halo} cells along "
                    f"{face.name[0].lower()} in one step; give a larger halo, or none"
                )

    def _count(self, name: str, counts: dict[Status, int]) -> None:
        """It warns of the first flagged step, and again whenever their number has doubled."""
        flagged = self.flagged[name]
        before = flagged.total()
        flagged.update(
            {status: counts[status] for status in (Status.NONFINITE, Status.INACCURATE) if counts[status]}
        )
        if flagged.total().bit_length() > before.bit_length():
            step = libwarpx.warpx.getistep(0) + 1
            warnings.warn(
                f"by step {step}, {flagged[Status.NONFINITE]} steps of {name} "
                f"were not finite, and were not taken, "
                f"and {flagged[Status.INACCURATE]} were inaccurate",
                ParticleWarning,
                stacklevel=1,
            )
