"""True orbits, by SciPy."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import NdBSpline, make_interp_spline


def spline_through(values, *axes):
    """Quintic, with not-a-knot ends."""
    knots = []
    for n, nodes in enumerate(axes):
        line = make_interp_spline(nodes, values, 5, axis=n)
        knots.append(line.t)
        values = np.moveaxis(line.c, 0, n)
    return NdBSpline(tuple(knots), values, 5)


def true_orbit(turn, start, duration, **options):
    """In the field whose gyrofrequency is the vector turn(x)."""

    def rate(_, state):
        (vx, vy, vz), (bx, by, bz) = state[3:], turn(state[:3])
        return vx, vy, vz, vy * bz - vz * by, vz * bx - vx * bz, vx * by - vy * bx

    scale = np.repeat([np.linalg.norm(start[:3]), np.linalg.norm(start[3:])], 3)
    return solve_ivp(rate, (0, duration), start, "DOP853", rtol=1e-12, atol=1e-12 * scale, **options)
