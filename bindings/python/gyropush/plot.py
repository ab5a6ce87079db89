"""Plots with Matplotlib. Each draws on `axes`, or on a new figure, and returns the axes."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ._fields import Field
from ._particles import Particles, Status, Trajectory, on_host
from ._pusher import Pusher

__all__ = ["density", "energy_error", "orbits"]
_MOVING = (Status.OK, Status.INACCURATE)


def _or_new(axes: Axes | None) -> Axes:
    return axes if axes is not None else plt.subplots(layout="constrained")[1]


def orbits(trajectory: Trajectory, *, most: int = 50, axes: Axes | None = None) -> Axes:
    """The kept positions of the first particles, as dots: between two of them lie many gyrations."""
    axes = _or_new(axes)
    axes.plot(trajectory.x[:, :most], trajectory.y[:, :most], ".", markersize=2)
    axes.set(xlabel="x", ylabel="y", aspect="equal")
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
