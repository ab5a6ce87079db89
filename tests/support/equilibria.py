"""A tokamak with elliptic flux surfaces, and a writer of G-EQDSK files that can give it any flaw."""

import numpy as np

AXIS, RADII, DEPTH = (1.72, 0.05), (0.5, 0.6), 0.3
DEUTERON = "--particle", "deuteron"


def ellipse(scale, count=40, turns=1, is_closed=True):
    """Rows of R and Z, on the flux surface whose radii are `scale` times the plasma's."""
    angle = 2 * np.pi * turns * np.arange(count) / count
    points = np.transpose([np.cos(angle), np.sin(angle)]) * RADII * scale + AXIS
    return np.vstack([points, points[:1]]) if is_closed else points


def tokamak(nodes=(33, 33)):
    """The arguments of gyropush.Equilibrium, in COCOS 1."""
    r, z = np.linspace(0.9, 2.5, nodes[0]), np.linspace(-0.9, 0.9, nodes[1])
    psi = DEPTH * (((r[:, None] - AXIS[0]) / RADII[0]) ** 2 + ((z - AXIS[1]) / RADII[1]) ** 2)
    edge = ellipse(1, 400, is_closed=False)
    slope = 2 * DEPTH * (edge - AXIS) / np.square(RADII)
    step = (np.roll(edge, -1, 0) - np.roll(edge, 1, 0)) / 2
    current = np.sum((slope[:, 0] * step[:, 1] - slope[:, 1] * step[:, 0]) / edge[:, 0]) / (4e-7 * np.pi)
    return {
        "r": r,
        "z": z,
        "psi": psi,
        "f": np.linspace(3.5, 3.4, nodes[0]),
        "psi_axis": 0.0,
        "psi_boundary": DEPTH,
        "axis": AXIS,
        "current": current,
        "boundary": ellipse(1).T,
        "limiter": ellipse(1.15).T,
    }


def block(values):
    words = [f"{value:16.9E}" if not isinstance(value, str) else f"{value:>16}" for value in values]
    return "".join("".join(words[n : n + 5]) + "\n" for n in range(0, len(words), 5))


def geqdsk(data, title="a test", fields="", unused=1.0, q=None, counts=None, notes=""):
    """`unused` stands for every number that gyropush does not need. `q` is the text of that profile."""
    r, z, f, u = data["r"], data["z"], data["f"], unused
    (r_axis, z_axis), first, last = data["axis"], data["psi_axis"], data["psi_boundary"]
    header = [np.ptp(r), np.ptp(z), u, r[0], (z[0] + z[-1]) / 2, r_axis, z_axis, first, last, np.sign(f[-1])]
    header += [data["current"], first, u, u, u, u, u, last, u, u]
    outlines = [np.ravel(data[name], "F") for name in ("boundary", "limiter")]
    return "".join(
        [
            f"{title:48}   3{len(r):4}{len(z):4}{fields}\n",
            block(header),
            block(f),
            3 * block([u] * len(f)),
            block(data["psi"].ravel("F")),
            block([u] * len(f)) if q is None else q,
            counts or "".join(f"{len(outline) // 2:5}" for outline in outlines),
            "\n",
            *map(block, outlines),
            notes,
        ]
    )
