"""An equilibrium checks itself, and odd files are read as they were meant or get a message."""

import warnings

import gyropush as gp
import numpy as np
import pytest
from equilibria import AXIS, DEUTERON, ellipse, geqdsk, tokamak

IONS = "x,y,z,vx,vy,vz\n1.7,0,0,1e5,1e6,0\n1.9,0,0.02,1e5,1e6,0\n2.27,0,0.05,3e6,0,0\n"
PLAIN = tokamak()
PADDING = np.zeros((30, 2))


def push(gyropush, text, *flags, code=0):
    """Returns the output, and all messages."""
    gyropush.write(IONS)
    gyropush.write(text, "g")
    result = gyropush.run(
        "push", "in.csv", "-o", "-", "--equilibrium", "g", *DEUTERON, "--dt=1e-6", *flags, code=code
    )
    return result.stdout, "".join(line for line in result.stderr.splitlines(True) if "are not ok" not in line)


def numbers(output):
    return np.genfromtxt(output.splitlines(), delimiter=",", skip_header=1, usecols=(1, 2, 6, 8))


@pytest.fixture
def plain(gyropush):
    output, said = push(gyropush, geqdsk(PLAIN), "-q")
    assert said == ""
    assert [line.split(",")[5] for line in output.splitlines()[1:]] == ["ok", "ok", "outside"]
    return output


@pytest.mark.parametrize(
    ("limiter", "words"),
    [
        (100 * ellipse(1.15), "in centimetres"),
        (1000 * ellipse(1.15), "in millimetres"),
        (ellipse(1.15) / 0.0254, "in inches"),
        (np.vstack([ellipse(1.15), PADDING]), "padded with 30 points"),
        (np.vstack([PADDING[:1], ellipse(1.15)]), "padded with 1 points"),
        (np.vstack([100 * ellipse(1.15), PADDING]), "in centimetres"),
        (np.vstack([ellipse(1.3), ellipse(1.15)]), "has 2 contours"),
        (np.vstack([ellipse(1.15), ellipse(1.3)[::-1]]), "has 2 contours"),
        (np.vstack([ellipse(0.05) - [0.7, 0.8], ellipse(1.15), ellipse(0.05) + [0.7, 0]]), "has 3 contours"),
        (np.vstack([ellipse(1.15, is_closed=False)] * 2), "has 2 contours"),
        (ellipse(1.15, turns=3), "round the plasma 3 times"),
        (ellipse(1.15, turns=-7), "round the plasma 7 times"),
    ],
)
def test_an_odd_limiter_is_read_as_it_was_meant(gyropush, plain, limiter, words):
    data = PLAIN | {"limiter": limiter.T}
    output, said = push(gyropush, geqdsk(data), "-q")
    assert words in said
    assert "--no-limiter" in said
    assert numbers(output) == pytest.approx(numbers(plain), rel=1e-6, abs=1e-9)
    with pytest.warns(gp.ModelWarning) as caught:
        r, z = gp.Equilibrium(**data).limiter_outline
    assert words in str([str(warning.message) for warning in caught])
    assert (r.min(), z.max()) == pytest.approx((ellipse(1.15)[:, 0].min(), ellipse(1.15)[:, 1].max()))


@pytest.mark.parametrize(
    ("limiter", "words"),
    [
        (ellipse(0.2) + [0.5, 0], "is outside the limiter"),
        (10 * ellipse(1.15), "is outside the limiter"),
        (
            np.vstack([ellipse(1.1, is_closed=False), ellipse(1.4, 47, is_closed=False)]),
            "cannot be told apart",
        ),
        (np.vstack([ellipse(0.05) + [0.7, 0], ellipse(0.7)]), "is no single contour"),
        (np.vstack([ellipse(1.15), [np.nan, 0]]), "point 41 of the limiter"),
    ],
)
def test_a_limiter_that_cannot_be_right_is_refused_unless_it_is_left_out(gyropush, limiter, words):
    data = PLAIN | {"limiter": limiter.T}
    said = push(gyropush, geqdsk(data), code=2)[1]
    assert words in said
    assert "--no-limiter" in said
    assert push(gyropush, geqdsk(data), "--no-limiter", "-q") == push(
        gyropush, geqdsk(PLAIN), "--no-limiter", "-q"
    )
    with pytest.raises(gp.InvalidInput, match=words):
        gp.Equilibrium(**data)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"limiter": ellipse(0.8).T}, "the limiter cuts through the plasma"),
        ({"limiter": ellipse(0.5).T, "boundary": None}, "the limiter cuts through the plasma"),
        ({"limiter": np.insert(ellipse(1.15), 1, [1.9, 0.06], 0).T}, "the limiter cuts through the plasma"),
        ({"boundary": ellipse(0.8).T}, "runs from 0.64 to 0.64"),
        ({"boundary": (ellipse(1) + [0, 0.05]).T}, "is not that of the boundary"),
        ({"boundary": 100 * ellipse(1).T}, "outline is off the grid"),
        ({"boundary": np.vstack([ellipse(1), [np.nan, 0]]).T}, "outline holds NaN"),
    ],
)
def test_doubts_are_warnings(changes, words):
    with pytest.warns(gp.ModelWarning, match=words) as caught:
        gp.Equilibrium(**PLAIN | changes)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"limiter": ellipse(1).T},
        {"limiter": ellipse(1, 12).T},
        {"limiter": ellipse(1.15, is_closed=False)[::-1].T},
        {"limiter": np.repeat(ellipse(1.15), 2, 0).T},
        {"limiter": ([0, 3, 3, 0], [-1, -1, 1, 1])},
        {"boundary": ellipse(0.975).T},
        {"boundary": np.vstack([ellipse(1), PADDING]).T},
        {"boundary": None, "axis": (1.7, 0.05625)},
    ],
)
def test_sound_data_get_no_alarm(changes):
    with warnings.catch_warnings(action="error"):
        assert len(gp.Equilibrium(**PLAIN | changes).findings) == 1


def test_the_open_limiter_of_a_mirror_machine_is_a_pipe():
    r, z = np.linspace(0, 0.25, 17), np.linspace(-1, 1, 17)
    psi, pipe = np.outer(r**2 / 2, 1 + 0 * z), (0.09 + 0.1 * z**2, z)
    with pytest.warns(gp.ModelWarning, match="open curve"):
        mirror = gp.Equilibrium(
            r, z, psi, [0], psi_axis=0, psi_boundary=0.0032, axis=(0, 0), limiter=pipe, cocos=3
        )
    x, zero = np.array([0.02, 0.0, 0.089]), np.zeros(3)
    ions = gp.Particles(x, zero.copy(), zero + 1e5, zero.copy(), z=zero.copy(), vz=zero + 1e5)
    gp.Pusher(particle="deuteron").push(ions, mirror, 1e-7)
    assert list(ions.status) == [gp.Status.OK, gp.Status.OK, gp.Status.OUTSIDE]


def test_a_transposed_psi_is_refused(gyropush):
    centred = np.linspace(-0.8, 0.8, 33) + AXIS[0], np.linspace(-0.9, 0.9, 33) + AXIS[1]
    psi = 0.3 * (((centred[0][:, None] - AXIS[0]) / 0.5) ** 2 + ((centred[1] - AXIS[1]) / 0.6) ** 2)
    data = PLAIN | {"r": centred[0], "z": centred[1], "psi": psi.T}
    assert (
        "psi is transposed: it fits the magnetic axis and the plasma's outline"
        in push(gyropush, geqdsk(data), code=2)[1]
    )
    assert len(gp.Equilibrium(**data | {"psi": psi}).findings) == 1
    shifted = PLAIN | {
        "z": PLAIN["z"] + 0.1,
        "axis": (AXIS[0], AXIS[1] + 0.1),
        "boundary": None,
        "limiter": None,
    }
    off_centre = shifted | {"r": PLAIN["r"][2:], "z": shifted["z"][:-2], "psi": PLAIN["psi"][2:, :-2]}
    gp.Equilibrium(**off_centre)
    with pytest.raises(gp.InvalidInput, match="psi is transposed: it fits the magnetic axis"):
        gp.Equilibrium(**off_centre | {"psi": off_centre["psi"].T})


def in_cocos_17(data):
    """From COCOS 2."""
    scaled = {name: 2 * np.pi * data[name] for name in ("psi", "psi_axis", "psi_boundary")}
    return data | scaled | {"current": -data["current"], "f": -data["f"]}


@pytest.mark.parametrize(
    "statement",
    [
        {"title": "FROM CHEASE BUT COCOS=02 ,SI UNITS20121218"},
        {"title": "cocos 6"},
        {"title": "COCOS=11", "notes": "transformed with COCOS_in=7 and COCOS_out = 2\n"},
    ],
)
def test_a_stated_convention_that_fits_is_obeyed(gyropush, plain, statement):
    output, said = push(gyropush, geqdsk(PLAIN, **statement))
    assert "is stated in the file" in said
    assert "warning" not in said
    assert gp.Equilibrium.read(gyropush.folder / "g").cocos in (2, 6)
    assert output == push(gyropush, geqdsk(PLAIN), "--cocos=2")[0] != plain
    assert push(gyropush, geqdsk(PLAIN, **statement), "--cocos=1", "-q") == (plain, "")


def test_a_stated_convention_that_does_not_fit_is_told_of(gyropush):
    wanted = numbers(push(gyropush, geqdsk(PLAIN), "--cocos=2")[0])
    output, said = push(gyropush, geqdsk(in_cocos_17(PLAIN), title="COCOS=02"))
    assert "the title's COCOS 2 does not fit" in said
    assert "warning" not in said
    assert numbers(output) == pytest.approx(wanted, rel=1e-5, abs=1e-9)
    assert "give --cocos 14" in push(gyropush, geqdsk(in_cocos_17(PLAIN), notes="COCOS_out = 2"), "-q")[1]


@pytest.mark.parametrize(
    "habit",
    [
        {"unused": "NaN"},
        {"unused": "-Infinity"},
        {"unused": 16 * "*"},
        {"unused": "1.0E+999"},
        {"q": ""},
        {"counts": "41 41 0"},
        {"counts": "41, 41  boundary and limiter"},
        {"fields": "  33"},
        {"fields": "   7"},
    ],
    ids=str,
)
def test_numbers_that_are_not_used_do_not_matter(gyropush, plain, habit):
    assert push(gyropush, geqdsk(PLAIN, **habit), "-q") == (plain, "")


def test_profiles_may_have_a_length_of_their_own(gyropush, plain):
    output, said = push(gyropush, geqdsk(PLAIN | {"f": np.linspace(3.5, 3.4, 11)}, fields="  11"), "-q")
    assert said == ""
    assert numbers(output) == pytest.approx(numbers(plain), rel=1e-7, abs=1e-10)


def test_a_file_may_end_in_what_is_not_needed(gyropush):
    text = geqdsk(PLAIN)
    wanted = push(gyropush, text, "--no-limiter", "-q")[0]
    before_q = text[: text.index("   41   41")].rsplit("\n", 8)[0] + "\n"
    assert push(gyropush, before_q, "-q") == (
        wanted,
        "gyropush: warning: g: the file ends before its outlines, so it has no boundary and no limiter\n",
    )
    for cut in 3, 200, 1500:
        assert push(gyropush, text[:-cut], "--no-limiter", "-q")[0] == wanted
        assert (
            "limiter is cut short of its 41 points; give --no-limiter"
            in push(gyropush, text[:-cut], code=2)[1]
        )
    gyropush.write(text[:-200], "g")
    assert gp.Equilibrium.read(gyropush.folder / "g", no_limiter=True).limiter_outline[0].size == 0


def test_the_guiding_centre_method_takes_an_equilibrium(gyropush):
    assert ",ok," in push(gyropush, geqdsk(PLAIN), "--method=guiding-centre")[0]
