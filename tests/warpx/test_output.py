"""The command on the files that WarpX itself writes."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

BUILD = Path(os.environ.get("GYROPUSH_BUILD", Path(__file__).resolve().parents[2] / "build"))
BOXES = {
    "1d": [0.032],
    "2d": [0.016, 0.032],
    "3d": [0.016, 0.016, 0.032],
    "rz": [0.016, 0.032],
    "rcylinder": [0.016],
}
STEP = 1e-11


def on_grid(field, *components):
    return {f"warpx.{field}_ext_grid_init_style": f"parse_{field}_ext_grid_function"} | {
        f"warpx.{field}{axis}_external_grid_function(x,y,z)": f'"{text}"'
        for axis, text in zip("xyz", components, strict=True)
    }


def electrons(*rows):
    """Each row has x, y, z and u / c. They carry no charge density."""
    columns = zip(
        ("pos_x", "pos_y", "pos_z", "ux", "uy", "uz", "weight"),
        [*np.transpose(rows), [0] * len(rows)],
        strict=True,
    )
    return {f"e.multiple_particles_{name}": " ".join(map(str, values)) for name, values in columns}


def diagnostic(name, steps, **settings):
    settings = {"diag_type": "Full", "format": "openpmd", "file_prefix": name, "intervals": steps} | settings
    return {f"{name}.{key}": value for key, value in settings.items()}


def run_warpx(folder, geometry, steps, settings, periodic="", diagnostics=None):
    """In fields that do not change. `periodic` is "z", or "all"."""
    box = BOXES[geometry]
    walls = [
        "periodic" if periodic == "all" or (periodic and n == len(box) - 1) else "pec"
        for n in range(len(box))
    ]
    diagnostics = diagnostics or {"diag": {}}
    inputs = {
        "geometry.dims": geometry.upper().removesuffix("D"),
        "geometry.prob_lo": " ".join(["0"] * len(box)),
        "geometry.prob_hi": " ".join(map(str, box)),
        "amr.n_cell": " ".join(str(round(side / 1e-3)) for side in box),
        "amr.max_level": 0,
        "amr.max_grid_size": 8,
        "boundary.field_lo": " ".join(["none", *walls[1:]] if geometry[0] == "r" else walls),
        "boundary.field_hi": " ".join(walls),
        "algo.maxwell_solver": "none",
        "algo.particle_shape": 1,
        "warpx.use_filter": 0,
        "warpx.verbose": 0,
        "warpx.const_dt": STEP,
        "max_step": steps,
        "particles.species_names": "e",
        "e.species_type": "electron",
        "e.injection_style": "MultipleParticles",
        "diagnostics.diags_names": " ".join(diagnostics),
    }
    for name, own in diagnostics.items():
        inputs |= diagnostic(name, own.pop("intervals", max(steps, 1)), **own)
    (folder / "inputs").write_text(
        "".join(f"{key} = {value}\n" for key, value in (inputs | settings).items())
    )
    program = Path(sys.executable).with_name(f"warpx.{geometry}")
    result = subprocess.run([program, "inputs"], cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def push(folder, *arguments, code=0):
    """Returns the rows, in the order of their ids, and the warnings."""
    result = subprocess.run(
        [BUILD / "gyropush", "push", "-o", "-", "-q", *map(str, arguments)],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert result.returncode == code, result.stderr
    return sorted(csv.DictReader(result.stdout.splitlines()), key=lambda row: row["id"]), result.stderr


def columns(rows, names):
    return np.array([[float(row[name]) for name in names.split()] for row in rows])


def from_start(steps, *flags):
    return "diag", "--iteration=0", "--field-iteration=0", f"--dt={steps * STEP}", "--relativistic", *flags


def at_the_end(folder, names):
    return columns(push(folder, "diag", "--bz=0", "--dt=1", "--steps=0", "--relativistic")[0], names)


MESHES = "--field=diag", "--magnetic-field=diag"


@pytest.mark.parametrize("geometry", ["1d", "2d", "3d", "rz"])
def test_adios2_gives_the_bits_of_hdf5_in_every_encoding(tmp_path, geometry):
    ways = {
        "h5": {"openpmd_backend": "h5"},
        "default": {},
        "bp4": {"openpmd_backend": "bp4"},
        "bp": {"openpmd_backend": "bp"},
        "groups": {"openpmd_backend": "bp4", "openpmd_encoding": "g"},
        "variables": {"openpmd_encoding": "v"},
    }
    # The species is empty in one of the files.
    empty_once = {
        "intervals": 2,
        "e.plot_filter_function(t,x,y,z,ux,uy,uz)": f"(abs(t - {2 * STEP}) > 1e-12)",
    }
    fields = (
        {}
        if geometry == "rz"
        else on_grid("E", "1e4*cos(200*z)", "0", "3e3") | on_grid("B", "0", "0.1", "0.02")
    )
    moving = electrons(
        [0.004, 0.003 * (geometry == "3d"), 0.01, 0.002, 0, 0.001],
        [0.007, 0.004 * (geometry == "3d"), 0.02, 0, 0.003, 0],
    )
    run_warpx(
        tmp_path,
        geometry,
        6,
        fields | moving,
        diagnostics={name: way | empty_once for name, way in ways.items()},
    )
    for iteration, count in (0, 2), (2, 0), (4, 2):
        flags = f"--iteration={iteration}", f"--dt={2 * STEP}", "--mesh-periodic=none"
        found = [
            push(tmp_path, name, "--field", f"{name}/paraview.pmd", "--magnetic-field", name, *flags)[0]
            for name in ways
        ]
        assert [row["status"] for row in found[0]] == ["ok"] * count
        assert found == [found[0]] * len(ways)


@pytest.mark.parametrize("geometry", ["2d", "3d"])
def test_the_mesh_reaches_the_edges_of_the_box(tmp_path, geometry):
    y = 0.008 * (geometry == "3d")
    start = [[0.0004, y, 0.016, 0, 0, 0], [0.008, y, 0.016, 0, 0, 0], [0.0159, y, 0.016, 0.01, 0, 0]]
    run_warpx(tmp_path, geometry, 100, on_grid("E", 1000, 0, 0) | on_grid("B", 0, 0.1, 0) | electrons(*start))
    rows, said = push(tmp_path, *from_start(100, *MESHES, "--mesh-periodic=none"))
    assert [row["status"] for row in rows] == ["ok", "ok", "outside"]
    assert float(rows[2]["x"]) == pytest.approx(0.016, rel=1e-12)
    assert "periodic" not in said
    assert columns(rows[:2], "x z") == pytest.approx(at_the_end(tmp_path, "x z"), abs=1e-7)
    if geometry == "2d":
        assert columns(rows, "x z")[0] == pytest.approx([0.00039960, 0.01601054], abs=5e-9)


def test_a_planar_push_keeps_the_whole_box_in_its_output(tmp_path):
    run_warpx(tmp_path, "2d", 0, on_grid("E", 1000, 0, 0) | electrons([0.0004, 0, 0.016, 0, 0, 0]))
    flags = "--field=diag", "--bz=0.1", "--plane=xz", "--dt=1e-9", "--mesh-periodic=none"
    wanted = push(tmp_path, "diag", *flags, "--steps=2")[0]
    subprocess.run([BUILD / "gyropush", "push", "diag", *flags, "-o", "half.h5"], cwd=tmp_path, check=True)
    assert push(tmp_path, "half.h5") == (wanted, "")
    assert wanted[0]["status"] == "ok"


def test_periodic_axes_are_asked_for_and_then_give_the_orbit_of_warpx(tmp_path):
    fields = on_grid("E", "1e4*(1+0.2*cos(2*pi*z/0.032))", 0, 0) | on_grid("B", 0, 0.01, 0)
    run_warpx(tmp_path, "2d", 4000, fields | electrons([0.008, 0, 0.012, 0, 0, 0.003]), periodic="z")
    rows, said = push(tmp_path, *from_start(4000, *MESHES))
    assert said.count("do not record periodic axes") == 1
    assert "--mesh-periodic" in said
    assert rows[0]["status"] == "outside"
    rows, said = push(tmp_path, *from_start(4000, *MESHES, "--mesh-periodic=z", "--tolerance=1e-9"))
    assert said == ""
    assert columns(rows, "x z")[0] == pytest.approx([0.0080331, 0.018001], abs=5e-7)
    assert columns(rows, "x z") == pytest.approx(at_the_end(tmp_path, "x z"), abs=1e-5)


def test_the_mesh_of_a_run_in_1d_depends_on_z_alone(tmp_path):
    fields = on_grid("E", "2e3*sin(2*pi*z/0.032)", 500, "1e3*cos(2*pi*z/0.032)") | on_grid(
        "B", 0, 0.01, 0.005
    )
    run_warpx(tmp_path, "1d", 1000, fields | electrons([0, 0, 0.031, 0.001, 0, 0.006]), periodic="z")
    rows, said = push(tmp_path, *from_start(1000, *MESHES, "--mesh-periodic=z"))
    assert (said, rows[0]["status"]) == ("", "ok")
    assert abs(float(rows[0]["x"])) > 1e-4  # and no wall has stopped it
    assert columns(rows, "z") == pytest.approx(at_the_end(tmp_path, "z"), abs=2e-5)
    assert columns(rows, "vx vy vz") == pytest.approx(at_the_end(tmp_path, "vx vy vz"), abs=5e3)


def test_a_mesh_along_the_radius_alone_is_not_taken_for_one_along_x(tmp_path):
    run_warpx(tmp_path, "rcylinder", 0, electrons([0.004, 0, 0, 0, 0, 0]))
    assert (
        "along the radius alone" in push(tmp_path, "diag", "--field=diag", "--bz=1", "--dt=1e-9", code=2)[1]
    )


def test_a_field_that_is_applied_to_the_particles_alone_is_missed(tmp_path):
    applied = {"particles.B_ext_particle_init_style": "constant", "particles.B_external_particle": "0 0.01 0"}
    run_warpx(tmp_path, "2d", 100, applied | electrons([0.008, 0, 0.016, 0.003, 0, 0]))
    rows, said = push(tmp_path, *from_start(100, *MESHES, "--by=0.01"))
    assert (
        "the mesh of B is zero everywhere; WarpX does not write the fields that it applies to particles"
        in said
    )
    # Boris's phase lags by (omega dt)^2 / 12 of the path, which is 2.3e-8 m.
    assert columns(rows, "x z") == pytest.approx(at_the_end(tmp_path, "x z"), abs=3e-8)
    assert columns(rows, "x z")[0] == pytest.approx([0.0085024, 0.0153931], abs=1e-7)


def test_a_refined_level_is_named_and_is_filled_up_from_the_coarse_one(tmp_path):
    refined = {
        "amr.max_level": 1,
        "amr.n_cell": "32 32",
        "amr.max_grid_size": 32,
        "algo.maxwell_solver": "yee",
    }
    refined |= {
        "warpx.fine_tag_lo": "0.006 0.012",
        "warpx.fine_tag_hi": "0.010 0.020",
        "warpx.const_dt": 1e-13,
    }
    field = on_grid("E", "1e4*cos(2*pi*x/0.001)*exp(-((x-0.008)/0.001)^2)", 0, "300*sin(2*pi*x/0.016)")
    start = electrons([0.008, 0, 0.016, 0, 0, 0], [0.0013, 0, 0.002, 0, 0, 0])
    run_warpx(
        tmp_path, "2d", 0, refined | field | start, "all", {"diag": {}, "h5": {"openpmd_backend": "h5"}}
    )
    flags = "--by=0.1", "--dt=1e-10", "--mesh-periodic=xz"
    coarse, said = push(tmp_path, "diag", "--field=diag", *flags)
    assert "its refined level E_lvl1 is passed over; --mesh E_lvl1" in said
    fine, said = push(tmp_path, "diag", "--field=diag", "--mesh=E_lvl1", *flags)
    assert said == ""
    assert fine == push(tmp_path, "h5", "--field=h5", "--mesh=E_lvl1", *flags)[0]
    inside, outside = sorted(range(2), key=lambda n: -float(fine[n]["x"]))
    assert np.hypot(*columns(fine, "vx vz")[inside]) > 1e5 > 5 * np.hypot(*columns(coarse, "vx vz")[inside])
    assert columns(fine, "vx vz")[outside] == pytest.approx(columns(coarse, "vx vz")[outside], rel=1e-3)
    assert abs(float(fine[outside]["vz"])) > 1000


def test_a_step_that_was_never_set_is_not_a_second(tmp_path):
    settings = {"particles.B_ext_particle_init_style": "constant", "particles.B_external_particle": "0 0.1 0"}
    settings |= electrons([0.008, 0, 0.016, 0.003, 0, 0]) | {"warpx.synchronize_velocity_for_diagnostics": 0}
    run_warpx(tmp_path, "2d", 100, settings, "all", {"diag": {"intervals": 50}})
    flags = "diag", "--by=0.1", "--dt=5e-10", "--leapfrog"
    rows, said = push(tmp_path, *flags, "--iteration=50")
    assert "its dt was never set, so the step is taken as its time over its iteration, 1e-11" in said
    assert columns(rows, "x z vx vz")[0] == pytest.approx([0.0079511, 0.0159630, 254500, 862618], rel=1e-5)
    assert columns(rows, "x z") == pytest.approx(at_the_end(tmp_path, "x z"), abs=2e-6)
    assert "give the step with --leapfrog-dt" in push(tmp_path, *flags, "--iteration=0", code=2)[1]


@pytest.mark.parametrize("geometry", ["1d", "2d", "rz"])
def test_the_potential_of_an_electrostatic_run_reaches_its_electrodes(tmp_path, geometry):
    settings = {
        "warpx.do_electrostatic": "labframe",
        "boundary.potential_lo_z": 0,
        "boundary.potential_hi_z": 32,
    }
    settings["warpx.self_fields_absolute_tolerance"] = 1e-3  # since there is no charge to set a scale
    if geometry != "1d":
        settings["boundary.field_lo"] = "none pec" if geometry == "rz" else "neumann pec"
        settings["boundary.field_hi"] = "neumann pec"
    start = electrons([0.0158 * (geometry != "1d"), 0, 0.0002, 0, 0, 0])
    run_warpx(tmp_path, geometry, 1, settings | start, diagnostics={"diag": {"fields_to_plot": "phi"}})
    flags = "diag", "--field=diag", "--field-iteration=1", "--mesh-periodic=none", "--bz=0", "--dt=1e-9"
    subprocess.run([BUILD / "gyropush", "push", *flags, "-o", "half.h5"], cwd=tmp_path, check=True)
    row = push(tmp_path, "half.h5")[0][0]
    assert row["status"] == "ok"
    assert float(row["vz"]) == pytest.approx(1.75882e11 * 1000 * (2e-9 + STEP), rel=1e-3)


@pytest.mark.parametrize("encoding", ["f", "v"])
@pytest.mark.parametrize("spoil", [bytes, np.random.default_rng(1).bytes])
def test_overwritten_numbers_are_noticed(tmp_path, encoding, spoil):
    start = electrons([0.004, 0, 0.01, 0.002, 0, 0], [0.007, 0, 0.02, 0, 0, 0.001])
    run_warpx(tmp_path, "2d", 2, start, diagnostics={"diag": {"openpmd_encoding": encoding}})
    for path in tmp_path.glob("diag/*/data.0"):
        path.write_bytes(spoil(path.stat().st_size))
    assert "it is damaged" in push(tmp_path, "diag", "--by=1", "--dt=1e-9", code=2)[1]
