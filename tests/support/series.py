"""A short series of particles and meshes, which openPMD-api writes to any of its back ends."""

import numpy as np
import openpmd_api as api

SCALAR = api.Record.SCALAR


def store(component, values):
    """In two blocks, as two ranks would."""
    component.reset_dataset(api.Dataset(values.dtype, values.shape))
    half = len(values) // 2
    for first, part in (0, values[:half].copy()), (half, values[half:].copy()):
        component.store_chunk(part, [first] + [0] * (values.ndim - 1), part.shape)


def write_series(path, encoding=None, seed=1):
    draw = np.random.default_rng(seed)
    options = f'{{"iteration_encoding": "{encoding}"}}' if encoding else "{}"
    series = api.Series(str(path), api.Access.create, options)
    for index in 0, 10, 20:
        iteration = series.write_iterations()[index]
        iteration.time, iteration.dt = index / 10, 0.1
        species, count = iteration.particles["ions"], 5 + index
        for axis in "xyz":
            store(species["position"][axis], draw.uniform(2, 4, count).astype(np.float32))
            store(species["velocity"][axis], draw.normal(0, 0.1, count))
            store(iteration.meshes["E"][axis], draw.normal(0, 0.1, (7, 8, 9)))
        iteration.meshes["E"].axis_labels = ["x", "y", "z"]
        iteration.meshes["E"].grid_spacing, iteration.meshes["E"].grid_global_offset = [1.0] * 3, [0.0] * 3
        store(species["id"][SCALAR], np.arange(count, dtype=np.uint64) + 2**63)
        store(species["level"][SCALAR], draw.integers(-9, 9, count, np.int16))
        species["level"].set_attribute("comment", "kept")
        species["age"][SCALAR].reset_dataset(api.Dataset(np.dtype(float), [count]))
        species["age"][SCALAR].make_constant(2.5)
        iteration.close()
    series.close()
    return path
