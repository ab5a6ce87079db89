"""Plots with Matplotlib. Each draws on `axes`, or on a new figure, and returns the axes."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from ._core import InvalidInput
from ._equilibrium import Equilibrium
from ._fields import Field
from ._particles import GuidingCentres, Particles, Status, Trajectory, on_host
from ._pusher import Pusher

__all__ = ["density", "energy_error", "flux_surfaces", "hits", "orbits", "orbits_3d", "orbits_rz"]
_MOVING = (Status.OK, Status.INACCURATE)


def _or_new(axes: Axes | None) -> Axes:
    return axes if axes is not None else plt.subplots(layout="constrained")[1]


def orbits(trajectory: Trajectory, *, most: int = 50, axes: Axes | None = None) -> Axes:
    """The kept positions of the first particles, as dots: between two of them lie many gyrations."""
    axes = _or_new(axes)
    axes.plot(trajectory.x[:, :most], trajectory.y[:, :most], ".", markersize=2)
    axes.set(xlabel="x", ylabel="y", aspect="equal")
    return axes


def _positions(states: Particles | Trajectory | GuidingCentres) -> list[NDArray[Any]]:
    x = on_host(states.x)
    return [x, on_host(states.y), np.zeros_like(x) if states.z is None else on_host(states.z)]


def orbits_3d(trajectory: Trajectory | GuidingCentres, *, most: int = 10, axes: Any = None) -> Any:
    """The paths of the first particles, or of their guiding centres, as lines. `axes` are 3D ones."""
    axes = axes if axes is not None else plt.figure(layout="constrained").add_subplot(projection="3d")
    for path in zip(*(a[:, :most].T for a in _positions(trajectory)), strict=True):
        axes.plot(*path, linewidth=0.6)
    axes.set(xlabel="x", ylabel="y", zlabel="z", aspect="equal")
    return axes


def flux_surfaces(equilibrium: Equilibrium, *, axes: Axes | None = None) -> Axes:
    """Contours of psi, with the plasma's boundary dashed, and the limiter."""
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
    """The same paths in R and Z, over the equilibrium's flux surfaces."""
    axes = _or_new(axes) if equilibrium is None else flux_surfaces(equilibrium, axes=axes)
    x, y, z = (a[:, :most] for a in _positions(trajectory))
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
    """Where particles met a wall, coloured by when.

    `view` is two of x, y, z, R, Z, phi, and theta about the magnetic axis, with angles in degrees. It is R
    and Z with an equilibrium, and otherwise the two of x, y and z in which the hits are spread most.
    """
    have_hit = on_host(particles.status) == Status.OUTSIDE
    x, y, z = (a[have_hit] for a in _positions(particles))
    known = {"x": x, "y": y, "z": z, "R": np.hypot(x, y), "Z": z, "phi": np.degrees(np.arctan2(y, x))}
    if equilibrium is not None:
        known["theta"] = np.degrees(np.arctan2(z - equilibrium.axis[1], known["R"] - equilibrium.axis[0]))
    flattest = min("zyx", key=lambda name: np.ptp(known[name]) if len(x) else 0)
    across, up = view or list("RZ" if equilibrium is not None else "xyz".replace(flattest, ""))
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
    """The number, or the weight, of moving particles in a unit of area."""
    axes = _or_new(axes)
    x, y = on_host(particles.x), on_host(particles.y)
    shown = np.isin(on_host(particles.status), _MOVING) & np.isfinite(x) & np.isfinite(y)
    counts, x_edges, y_edges = np.histogram2d(
        x[shown], y[shown], bins, weights=None if weights is None else on_host(weights)[shown]
    )
    mesh = axes.pcolormesh(x_edges, y_edges, (counts / np.outer(np.diff(x_edges), np.diff(y_edges))).T)
    axes.figure.colorbar(mesh, ax=axes, label="density")
    axes.set(xlabel="x", ylabel="y", aspect="equal")
    return axes


def energy_error(trajectory: Trajectory, pusher: Pusher, field: Field, *, axes: Axes | None = None) -> Axes:
    """The largest and the median change of a particle's energy, over those that move to the end."""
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
