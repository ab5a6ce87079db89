"""Plots with Matplotlib. Each draws on `axes`, or on a new figure, and returns the axes."""

import os
from collections.abc import Sequence, Sized
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from ._arguments import instance, numbers, several, text, whole, wrong_type
from ._arrays import on_host
from ._bench import Throughput, read_table
from ._columns import one_for_each
from ._core import InvalidInput
from ._equilibrium import Equilibrium
from ._fields import Field
from ._particles import GuidingCentres, Particles, Status, Trajectory
from ._planes import AXES
from ._pusher import Pusher

__all__ = [
    "density",
    "energy_error",
    "flux_surfaces",
    "hits",
    "orbits",
    "orbits_3d",
    "orbits_rz",
    "throughput",
]
_MOVING = (Status.OK, Status.INACCURATE)


def _or_new(axes: Axes | None) -> Axes:
    return (
        plt.subplots(layout="constrained")[1]
        if axes is None
        else instance("axes", axes, Axes, "Matplotlib axes")
    )


def orbits(trajectory: Trajectory | GuidingCentres, *, most: int = 50, axes: Axes | None = None) -> Axes:
    """Draws x and y (m) along the trajectories of the first `most` particles.

    They are dots, because many gyrations lie between two of them.
    """
    x, y, _ = _paths(trajectory, most)
    axes = _or_new(axes)
    axes.plot(x, y, ".", markersize=2)
    axes.set(xlabel="x", ylabel="y", aspect="equal")
    return axes


def _positions(states: Particles | Trajectory | GuidingCentres) -> list[NDArray[Any]]:
    x = on_host(states.x)
    return [x, on_host(states.y), np.zeros_like(x) if states.z is None else on_host(states.z)]


def _paths(trajectory: Trajectory | GuidingCentres, most: int | None) -> list[NDArray[Any]]:
    if not isinstance(trajectory, Trajectory | GuidingCentres) or trajectory.x.ndim != 2:
        raise wrong_type("trajectory", "a gyropush.Trajectory, or the guiding centres of one", trajectory)
    return [a[:, : None if most is None else whole("most", most)] for a in _positions(trajectory)]


def orbits_3d(trajectory: Trajectory | GuidingCentres, *, most: int = 10, axes: Any = None) -> Any:
    """Draws the paths (m) of the first `most` particles, or of their guiding centres, on 3D axes."""
    paths = _paths(trajectory, most)
    axes = plt.figure(layout="constrained").add_subplot(projection="3d") if axes is None else _or_new(axes)
    for path in zip(*(a.T for a in paths), strict=True):
        axes.plot(*path, linewidth=0.6)
    axes.set(xlabel="x", ylabel="y", zlabel="z", aspect="equal")
    return axes


def flux_surfaces(equilibrium: Equilibrium, *, axes: Axes | None = None) -> Axes:
    """Draws contours of psi in R and Z (m), with the plasma's boundary dashed, and the limiter."""
    instance("equilibrium", equilibrium, Equilibrium)
    axes = _or_new(axes)
    r, z = (np.linspace(nodes[0], nodes[-1], 200) for nodes in (equilibrium.r, equilibrium.z))
    share = (equilibrium.psi_at(r, z[:, None]) - equilibrium.psi_axis) / (
        equilibrium.psi_boundary - equilibrium.psi_axis
    )
    axes.contour(r, z, share, np.linspace(0.1, 1.3, 13) ** 2, colors="0.8", linewidths=0.6)
    axes.contour(r, z, share, [1], colors="0.4", linewidths=0.8, linestyles="dashed")
    axes.plot(*(np.append(a, a[:1]) for a in equilibrium.limiter_outline), color="black", linewidth=1.2)
    axes.set(xlabel="R", ylabel="Z", aspect="equal")
    return axes


def orbits_rz(
    trajectory: Trajectory | GuidingCentres,
    equilibrium: Equilibrium | None = None,
    *,
    most: int = 10,
    axes: Axes | None = None,
) -> Axes:
    """Draws the paths of the first `most` particles in R and Z (m), over an equilibrium's flux surfaces."""
    x, y, z = _paths(trajectory, most)
    axes = _or_new(axes) if equilibrium is None else flux_surfaces(equilibrium, axes=axes)
    axes.plot(np.hypot(x, y), z, linewidth=0.6)
    axes.set(xlabel="R", ylabel="Z", aspect="equal")
    return axes


def hits(
    particles: Particles,
    equilibrium: Equilibrium | None = None,
    *,
    view: tuple[str, str] | None = None,
    axes: Axes | None = None,
) -> Axes:
    """Draws the places (m) where particles met a wall, coloured by the time (s) of the contact.

    `view` is two of x, y, z, R, Z, phi, and theta about the magnetic axis, with angles in degrees. It is R
    and Z with an equilibrium, and otherwise the two of x, y and z in which the hits are spread most.
    """
    have_hit = on_host(instance("particles", particles, Particles).status) == Status.OUTSIDE
    x, y, z = (a[have_hit] for a in _positions(particles))
    known = {"x": x, "y": y, "z": z, "R": np.hypot(x, y), "Z": z, "phi": np.degrees(np.arctan2(y, x))}
    if equilibrium is not None:
        instance("equilibrium", equilibrium, Equilibrium)
        known["theta"] = np.degrees(np.arctan2(z - equilibrium.axis[1], known["R"] - equilibrium.axis[0]))
    flattest = min("zyx", key=lambda name: np.ptp(known[name]) if len(x) else 0)
    by_default = "RZ" if equilibrium is not None else "xyz".replace(flattest, "")
    chosen = by_default if view is None else view
    across, up = several("view", list(chosen) if isinstance(chosen, str) else chosen, text, 2)
    if not {across, up} <= known.keys():
        raise InvalidInput(f"view must be two of {', '.join(known)}, but is {view}")
    axes = (
        flux_surfaces(equilibrium, axes=axes)
        if equilibrium is not None and (across, up) == ("R", "Z")
        else _or_new(axes)
    )
    when = None if particles.time is None else on_host(particles.time)[have_hit]
    dots = axes.scatter(known[across], known[up], s=6, c=when, zorder=3, linewidths=0)
    if when is not None:
        axes.figure.colorbar(dots, ax=axes, label="time of the hit")
    axes.set(xlabel=across, ylabel=up)
    return axes


def density(
    particles: Particles, *, weights: ArrayLike | None = None, bins: int = 128, axes: Axes | None = None
) -> Axes:
    """Draws the number of moving particles in a unit of area (1/m^2), or with `weights` their weight.

    The axes are those of the particles' plane, and each has so many `bins`.
    """
    across, up, _ = AXES[instance("particles", particles, Particles).plane]
    x, y = on_host(getattr(particles, across)), on_host(getattr(particles, up))
    weights = None if weights is None else numbers("weights", one_for_each("weights", weights, len(x)))
    axes = _or_new(axes)
    shown = np.isin(on_host(particles.status), _MOVING) & np.isfinite(x) & np.isfinite(y)
    cells = bins if isinstance(bins, Sized) else whole("bins", bins, 1, 2**15)
    try:
        counts, x_edges, y_edges = np.histogram2d(
            x[shown], y[shown], cells, weights=None if weights is None else weights[shown]
        )
    except (IndexError, TypeError, ValueError):
        raise wrong_type("bins", "a number, or any other form that numpy.histogram2d takes", bins) from None
    mesh = axes.pcolormesh(x_edges, y_edges, (counts / np.outer(np.diff(x_edges), np.diff(y_edges))).T)
    axes.figure.colorbar(mesh, ax=axes, label="density")
    axes.set(xlabel=across, ylabel=up, aspect="equal")
    return axes


def energy_error(trajectory: Trajectory, pusher: Pusher, field: Field, *, axes: Axes | None = None) -> Axes:
    """Draws the largest and the median change in energy (J) against time.

    Particles that stop are left out.
    """
    instance("trajectory", trajectory, Trajectory)
    instance("pusher", pusher, Pusher)
    axes = _or_new(axes)
    energy = pusher.energy(trajectory, field)[:, np.isin(trajectory.status[-1], _MOVING)]
    error = np.abs(energy[1:] - energy[0])
    if error.size:
        axes.semilogy(trajectory.time[1:], error.max(axis=1), label="largest")
        axes.semilogy(trajectory.time[1:], np.median(error, axis=1), label="median")
        axes.legend()
    axes.set(
        xlabel="time", ylabel="energy error (joules)" if pusher._is_si else "energy error (the paper's units)"
    )
    return axes


def throughput(*tables: Sequence[Throughput] | str | os.PathLike[str], axes: Axes | None = None) -> Axes:
    """Draws the throughput (particle-steps/s) against the number of particles, with a line for each table.

    A table is the result of `gyropush.bench`, or the path of a CSV file that `gyropush bench` wrote. The
    middle half of the timed pushes lie in the band about each line.
    """
    if not tables:
        raise InvalidInput("throughput needs tables: the results of bench, or the paths of their CSV files")
    read = [
        read_table(table)
        if isinstance(table, str | os.PathLike)
        else several("tables", table, lambda name, row: instance(name, row, Throughput))
        for table in tables
    ]
    axes = _or_new(axes)
    for rows in read:
        if not (timed := sorted((row for row in rows if row.status == "ok"), key=lambda row: row.count)):
            continue
        names = (
            "count",
            "particle_steps_per_second",
            "push_seconds",
            "push_lower_quartile",
            "push_upper_quartile",
        )
        counts, rates, median, lower, upper = (
            np.array([getattr(row, name) for row in timed]) for name in names
        )
        first = timed[0]
        method = first.method if first.order is None else f"{first.method} of order {first.order}"
        (line,) = axes.loglog(counts, rates, "o-", label=f"{method}, {first.precision}, {first.hardware}")
        axes.fill_between(
            counts, rates * median / upper, rates * median / lower, color=line.get_color(), alpha=0.2
        )
        axes.legend(fontsize="small")
    axes.set(xlabel="particles", ylabel="particle-steps a second")
    return axes
