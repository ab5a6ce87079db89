"""Writes openPMD files in the layouts of other codes, with the quirks of their writers."""

import h5py
import numpy as np

CHARGE, MASS, LIGHT = -1.602176634e-19, 9.1093837015e-31, 299792458.0
LENGTH, MOMENTUM = (1, 0, 0, 0), (1, 1, -1, 0)
VOLT, VOLT_A_METRE, TESLA = (2, 1, -3, -1), (1, 1, -3, -1), (0, 1, -2, -1)


def label(node, **attributes):
    for name, value in attributes.items():
        if name == "unitDimension":
            value = np.array([*value, 0, 0, 0], float)
        is_text = np.asarray(value).dtype.kind == "U"
        node.attrs[name] = np.array(value, "S") if is_text else value
    return node


def new_file(path, software, iteration="0", meshes="fields/", dt=1.0, time_unit=1.0):
    """Returns the file and its iteration."""
    file = label(h5py.File(path, "w"), openPMD="1.1.0", basePath="/data/%T/", software=software)
    label(file, meshesPath=meshes, particlesPath="particles/")
    return file, label(file.create_group(f"data/{iteration}"), time=0.0, dt=dt, timeUnitSI=time_unit)


def add(parent, name, values, unit=1.0, shape=None, **attributes):
    """A dataset; or a constant, if the values are one number."""
    if np.ndim(values) > 0 or isinstance(values, h5py.Empty):
        return label(parent.create_dataset(name, data=values), unitSI=unit, **attributes)
    node = label(parent.create_group(name), value=values, unitSI=unit, **attributes)
    return node if shape is None else label(node, shape=np.array(shape, np.uint64))


def add_vector(species, name, components, dimension, unit=1.0, shape=None, **attributes):
    record = label(species.create_group(name), unitDimension=dimension, timeOffset=0.0, **attributes)
    for axis, values in components.items():
        add(record, axis, values, unit, shape)


def by_axis(rows, axes="xyz"):
    return dict(zip(axes, rows, strict=False))


def fbpic(path, position, velocity, iteration=20, dt=1e-12):
    """Constants have the shape [1], and the mass has the dimension of a length."""
    file, group = new_file(path, "fbpic 0.27.1", str(iteration), dt=dt)
    with file:
        species = group.create_group("particles/slow")
        add_vector(species, "position", by_axis(position), LENGTH)
        add_vector(species, "positionOffset", by_axis([0.0] * 3), LENGTH, shape=[1])
        add_vector(species, "momentum", by_axis(MASS * velocity), MOMENTUM)
        add(species, "charge", CHARGE, shape=[1], unitDimension=(0, 0, 1, 1))
        add(species, "mass", MASS, shape=[1], unitDimension=LENGTH)
        add(species, "weighting", np.full(position.shape[1], 2.5))


def warpx(path, position, velocity, charge=CHARGE, mass=MASS, **records):
    """2D in x and z: position/y is a constant. Weights are per metre."""
    file, group = new_file(path, "WarpX")
    with file:
        species, shape = group.create_group("particles/e"), position.shape[1:]
        add_vector(species, "position", {"x": position[0], "y": 0.0, "z": position[2]}, LENGTH, shape=shape)
        add_vector(species, "positionOffset", by_axis([0.0] * 3), LENGTH, shape=shape)
        add_vector(species, "momentum", by_axis(mass * velocity), MOMENTUM)
        add(species, "charge", charge, shape=shape, unitDimension=(0, 0, 1, 1))
        add(species, "mass", mass, shape=shape, unitDimension=(0, 1, 0, 0))
        add(species, "weighting", np.full(shape, 2.5), unitDimension=(-1, 0, 0, 0))
        for name, values in records.items():
            add(species, name, values, shape=shape)


def picongpu(path, position, velocity):
    """2D in x and y. A position is a cell and a place in it, and a momentum is a macro-particle's."""
    file, group = new_file(path, "PIConGPU")
    with file:
        species, shape, cell = group.create_group("particles/e"), position.shape[1:], 1e-4
        cells, places = np.divmod(position[:2] / cell, 1)
        add_vector(species, "position", by_axis(places), LENGTH, cell)
        add_vector(species, "positionOffset", by_axis(cells.astype(np.int32)), LENGTH, cell)
        weighted = {"macroWeighted": np.uint32(1), "weightingPower": 1.0}
        add_vector(species, "momentum", by_axis(2.5 * velocity / LIGHT), MOMENTUM, MASS * LIGHT, **weighted)
        add(species, "charge", -0.01, -100 * CHARGE, shape, macroWeighted=np.int32(0))
        add(species, "mass", 0.01, 100 * MASS, shape, macroWeighted=np.int32(0))
        add(species, "weighting", np.full(shape, 2.5, np.float32), **weighted)
        add(species.create_group("particlePatches"), "numParticles", np.array(shape))


def smilei(path, position, velocity):
    """Normalised units, a charge for each particle, `weight`, and no mass."""
    file, group = new_file(path, "Smilei", "0000000100", "no_meshes")
    with file:
        species, shape = group.create_group("particles/e"), position.shape[1:]
        add_vector(species, "position", by_axis(position[:2] / 1e-3), LENGTH, 1e-3)
        add_vector(species, "positionOffset", by_axis([0.0] * 2), LENGTH, 1e-3, shape)
        add_vector(species, "momentum", by_axis(velocity / LIGHT), MOMENTUM, MASS * LIGHT)
        add(species, "charge", np.full(shape, -1, np.int16), -CHARGE, unitDimension=(0, 0, 1, 1))
        add(species, "weight", np.full(shape, 0.25), 10.0, unitDimension=(-1, 0, 0, 0))


def sample(function, nodes, spacing, place):
    """Indexed [i, j]."""
    axes = [(np.arange(n) + shift) * step for n, step, shift in zip(nodes, spacing, place, strict=True)]
    return function(*np.meshgrid(*axes, indexing="ij"))


def grid_of(labels, spacing, dimension=VOLT_A_METRE):
    geometry = {"axisLabels": list(labels), "dataOrder": "C", "geometry": "cartesian", "gridUnitSI": 1.0}
    return geometry | {
        "gridSpacing": list(spacing),
        "gridGlobalOffset": [0.0] * len(labels),
        "unitDimension": dimension,
    }


YEE = ((0.5, 0.0), (0.0, 0.5))


def reversed_mesh(path, software, functions, nodes, spacing, axes="xy", boundaries=None):
    """WarpX and PIConGPU: the last axis first, but for WarpX's boundaries and PIConGPU's positions."""
    file, group = new_file(path, software)
    with file:
        record = label(group.create_group("fields/E"), **grid_of(axes[::-1], spacing[::-1]))
        for axis, function, place in zip(axes, functions, YEE, strict=True):
            position = place if software == "PIConGPU" else place[::-1]
            add(record, axis, sample(function, nodes, spacing, place).T, position=position)
        if boundaries:
            label(group["fields"], fieldBoundary=boundaries)


def smilei_mesh(path, functions, nodes, spacing, as_its_writer, boundaries=None, moved=0.0):
    """Each component is a mesh. The writer starts a staggered axis half a cell early, and says otherwise."""
    file, group = new_file(path, "Smilei", "0000000000", ".")
    with file:
        for name, function, place in zip(("Ex", "Ey"), functions, YEE, strict=True):
            shifts = np.multiply(place, -1 if as_its_writer else 1) + [moved / spacing[0], 0]
            add(
                group,
                name,
                sample(function, nodes, spacing, shifts),
                position=place,
                **grid_of("xy", spacing),
            )
        if as_its_writer:
            label(group, patchSize=[4, 4], x_moved=moved)
        if boundaries:
            label(group, fieldBoundary=boundaries)


def scalar_mesh(path, values, labels, spacing, dimension=VOLT, name="phi", periodic=False):
    file, group = new_file(path, "a script")
    with file:
        meshes = group.create_group("fields")
        add(meshes, name, values, position=[0.0] * len(labels), **grid_of(labels, spacing, dimension))
        if periodic:
            label(meshes, fieldBoundary=["periodic"] * 2 * len(labels))


def add_map(
    group, name, components, labels, spacing, offset, dimension=TESLA, shape=None, places=None, **attributes
):
    """A mesh of a vector, as openPMD-api writes the maps of FEMM. `places` are the components' positions."""
    geometry = {
        "geometry": "thetaMode" if "r" in labels else "cartesian",
        "dataOrder": "C",
        "gridUnitSI": 1.0,
    }
    grid = {"axisLabels": list(labels), "gridSpacing": spacing, "gridGlobalOffset": offset}
    record = group.require_group("fields").create_group(name)
    label(record, unitDimension=dimension, **(geometry | grid | attributes))
    for axis, values in components.items():
        add(record, axis, values, shape=shape, position=(places or {}).get(axis, np.zeros(3)))


def magnetic_map(path, *arguments, software="openPMD-api", **keywords):
    file, group = new_file(path, software)
    with file:
        add_map(group, "B", *arguments, **keywords)
