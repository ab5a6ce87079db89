"""Compares what Python writes and says with what the command does."""

import warnings

import gyropush as gp
import h5py
import numpy as np

RICH = (
    "id,x,y,z,vx,vy,vz,weight,label,code,size\n"
    '-7,0.1,0,0,0.6,0,0.3,2.5,"a, b",007,1.50\n'
    "8,0,0.1,0.2,0,0.5,-0.4,1e-3,ü,12,\n"
    "9,0.2,0.1,-0.1,0.3,0.1,0.5,4,,3,2\n"
)
MIRROR = {"bx": "-x*z", "by": "-y*z", "bz": "1 + z^2"}


def content_of(path):
    """All of an openPMD file but when it was written, and the options that the command stores."""
    found = {}

    def note(name, node):
        values = np.asarray(node[...]) if isinstance(node, h5py.Dataset) else np.empty(0)
        found[name] = values.dtype, values.tolist() if values.dtype == object else values.tobytes()
        for key, value in node.attrs.items():
            found[name, key] = np.asarray(value).dtype, np.asarray(value).tolist()

    with h5py.File(path) as file:
        file.visititems(note)
    return {key: value for key, value in found.items() if "meshes" not in str(key)}


def said_by_python(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = action()
    return result, {str(each.message) for each in caught if each.category is gp.FileWarning}


def compare(gyropush, source, in_python, *flags, **options):
    """Returns the particles, the warnings of Python, and all that the command said."""

    def push_and_write():
        particles = in_python()
        for name in "python.csv", "python.h5":
            gp.write_particles(name, particles)
        return particles

    particles, warned = said_by_python(push_and_write)
    said = gyropush.push(*flags, source=source, backend="cpu", **options).stderr
    gyropush.push(*flags, source=source, output="out.h5", backend="cpu", **options)
    assert gyropush.text("python.csv") == gyropush.text()
    assert content_of("python.h5") == content_of("out.h5")
    assert all(f"warning: {warning}\n" in said for warning in warned), (warned, said)
    return particles, warned


def pushed(particles, pusher, field, *arguments, **keywords):
    pusher.push(particles, field, *arguments, **keywords)
    return particles
