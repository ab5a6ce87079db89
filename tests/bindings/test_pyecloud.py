"""The adapter, in PyECLOUD as it comes from PyPI."""

import math

import numpy as np
import pytest
from electron_cloud import DIOCOTRON_GROWTH, buildup, diocotron, quietly, simulation_in
from gyropush.pyecloud import swap_pusher
from scipy.constants import e, m_p
from scipy.io import savemat

COLUMNS = "x_mp", "y_mp", "z_mp", "vx_mp", "vy_mp", "vz_mp"


def state_of(simulation, cloud=0):
    electrons = simulation.cloud_list[cloud].MP_e
    return np.array([getattr(electrons, name)[: electrons.N_mp] for name in COLUMNS])


def with_electrons(folder, energy=20.0, **changes):
    """Far from the wall, with the bunch about to pass."""
    np.random.seed(1)  # noqa: NPY002 (the host draws from this one)
    box = {
        f"{axis}_{end}_init_unif": side * 0.008 for axis in "xy" for end, side in (("min", -1), ("max", 1))
    }
    settings = {"init_unif_flag": 1, "Nel_init_unif": 1e9, "nel_mp_ref_0": 1e7, "E_init_unif": energy}
    settings |= {
        "t_offs": 3e-10,
        "filling_pattern_file": [1.0],
        "Dh_beam_field": 1e-3,
        "Dh_sc": 2e-3,
        "Dt_sc": None,
    }
    return simulation_in(folder, **(settings | box | changes))


def run(simulation, steps=10):
    with quietly():
        for _ in range(steps):
            simulation.beamtim.next_time_step()
            simulation.sim_time_step()
    return state_of(simulation)


def write_map(path, reach=0.03):
    x, y = np.meshgrid(*[np.linspace(-reach, reach, 13)] * 2, indexing="ij")
    savemat(path, {"xx": x[:, 0], "yy": y[0], "Bx": 0.1 + 3 * y, "By": 5 * x - y, "Bz": 0.05 + x})
    return str(path)


def test_the_diocotron_grows_as_in_theory(tmp_path):
    rate, periods = diocotron(tmp_path, time_order=2)
    assert rate == pytest.approx(DIOCOTRON_GROWTH, rel=0.03)
    assert periods > 10_000


@pytest.mark.parametrize(
    "magnet",
    [
        {"B_multip": [0.3]},
        {"B_multip": [0.1, 12.0, 800.0, 5e4], "B_skew": [0.05, -3.0, 500.0, -7e4], "B0x": 0.02, "B0z": -0.1},
        {"B_multip": [0.1, *(math.factorial(n) * 0.02 * (-90.0) ** n for n in range(1, 30))]},
        {"B_multip": [0.0, 12.0], "flag_em_tracking": True, "Dt_sc": 2.4e-11},
        {"track_method": "Boris", "B0x": 0.1, "B0y": -0.2, "B0z": 0.15},
        {
            "track_method": "Boris",
            "B_map_file": "analytic_qaudrupole_unit_grad",
            "fact_Bmap": 9.0,
            "B0y": 0.1,
        },
        {"track_method": "Boris", "B_map_file": write_map, "fact_Bmap": 2.0, "B0z": 0.1},
        {"track_method": "StrongBdip", "B": -0.3},
        {"track_method": "StrongBgen", "B0x": 0.1, "B0y": 0.2, "B_zero_thrhld": 1e-9},
    ],
    ids=lambda magnet: "-".join(magnet),
)
def test_each_magnet_gives_the_orbits_of_the_hosts_pusher(tmp_path, magnet):
    magnet = {name: v(tmp_path / "map.mat") if callable(v) else v for name, v in magnet.items()}
    start = state_of(with_electrons(tmp_path, **magnet))
    wanted = run(with_electrons(tmp_path, N_sub_steps=2000, **magnet))
    simulation = with_electrons(tmp_path, **magnet)
    swap_pusher(simulation)
    found = run(simulation)
    assert np.abs(found - wanted)[:3].max() < 1e-3 * np.abs(wanted - start)[:3].max()
    assert np.abs(found - wanted)[3:].max() < 1e-3 * np.abs(wanted)[3:].max()


def test_skew_terms_that_the_host_passes_over_are_not_applied(tmp_path):
    magnet = {"B_multip": [0.5], "B_skew": [0, 12.1]}
    start = state_of(with_electrons(tmp_path, **magnet))
    wanted = run(with_electrons(tmp_path, N_sub_steps=2000, **magnet))
    simulation = with_electrons(tmp_path, **magnet)
    with pytest.warns(UserWarning, match="B_skew has 2 entries"):
        swap_pusher(simulation)
    assert np.abs(run(simulation) - wanted)[:3].max() < 1e-3 * np.abs(wanted - start)[:3].max()


@pytest.mark.parametrize("time_order", [None, 2])
def test_the_guiding_centre_method_follows_the_host_in_a_quadrupole(tmp_path, time_order):
    magnet = {"B_multip": [0.0, 50.0], "Nel_init_unif": 1e6, "nel_mp_ref_0": 1e4}
    start = state_of(with_electrons(tmp_path, **magnet))
    wanted = run(with_electrons(tmp_path, N_sub_steps=2000, **magnet))
    simulation = with_electrons(tmp_path, **magnet)
    swap_pusher(simulation, method="guiding-centre", time_order=time_order)
    errors = np.linalg.norm((run(simulation) - wanted)[:3], axis=0)
    assert errors.max() < 0.1 * np.median(np.linalg.norm((wanted - start)[:3], axis=0))


def test_uneven_steps_and_fields_gathered_at_each_substep(tmp_path):
    times = np.cumsum([0, 1e-11, 1e-15, 3e-11, 2e-11, 1e-11])
    savemat(tmp_path / "profile.mat", {"t": times, "lam_t_array": 0 * times})
    uneven = {"flag_bunched_beam": 0, "beam_long_prof_file": str(tmp_path / "profile.mat"), "t_sc_ON": 1.0}
    for changes, duration in (
        (uneven, times[4]),
        ({"flag_reinterp_fields_at_substeps": True, "N_sub_steps": 3}, 1e-10),
    ):
        simulation = with_electrons(tmp_path, **changes)
        start = state_of(simulation)
        swap_pusher(simulation)
        assert run(simulation, 4)[2] == pytest.approx(start[2] + duration * start[5], rel=1e-9)


def with_ions(folder, **changes):
    ions = {
        "cloud_mass": m_p / 500,
        "cloud_charge": e,
        "gas_ion_flag": 0,
        "photoem_flag": 0,
        "init_unif_flag": 1,
    }
    ions |= {
        "init_unif_edens_flag": 0,
        "switch_model": "perfect_absorber",
        "Nel_init_unif": 5e10,
        "nel_mp_ref_0": 1e9,
    }
    (folder / "ions.cloud").write_text("".join(f"{key} = {value!r}\n" for key, value in ions.items()))
    dense = {"Nel_init_unif": 1e11, "nel_mp_ref_0": 1e9, "B0z": 0.05, "t_sc_ON": -1.0, "fact_beam": 1e9}
    return with_electrons(folder, 1.0, additional_clouds_file_list=["ions.cloud"], **(dense | changes))


def two_clouds(folder, steps, time_order, beam=0.0):
    """Their places after 0.4 ns, beside a beam that is steady."""
    simulation = with_ions(folder, Dt=4e-10 / steps, fact_beam=0.0, coast_dens=beam, t_end=0.0, b_spac=1e-9)
    swap_pusher(simulation, time_order=time_order)
    run(simulation, steps)
    return np.hstack([state_of(simulation, cloud)[:2] for cloud in (0, 1)])


def test_coupled_steps_of_two_clouds_converge_sooner_than_held_ones(tmp_path):
    truth = two_clouds(tmp_path, 32, 4)
    errors = {order: np.abs(two_clouds(tmp_path, 4, order) - truth).mean() for order in (None, 2, 4)}
    assert errors[None] > 5 * errors[2] > 25 * errors[4]


def test_coupled_steps_feel_the_beam_as_held_ones_do(tmp_path):
    held, coupled = (
        two_clouds(tmp_path, 32, order, 2e10) - two_clouds(tmp_path, 32, order) for order in (None, 2)
    )
    assert np.abs(coupled - held).mean() < 0.02 * np.abs(held).mean()


def test_in_a_coupled_step_a_fast_electron_still_hits_the_wall(tmp_path):
    simulation = with_electrons(
        tmp_path, Dt=1e-8, fact_beam=0.0, B0z=1e-5, Nel_init_unif=100, nel_mp_ref_0=1, energy=2e3
    )
    swap_pusher(simulation, time_order=2)
    speeds = np.hypot(*state_of(simulation)[3:5])
    run(simulation, 1)
    assert simulation.cloud_list[0].impact_man.Nel_impact_last_step >= np.sum(speeds * 1e-8 > 0.04) > 50


@pytest.mark.parametrize("time_order", [None, 2])
def test_a_saved_state_goes_on_with_the_same_orbits(tmp_path, time_order):
    settings = {"saves": True, "B_multip": [0.0, 12.0], "save_simulation_state_time_file": [1e-10]}
    first = with_electrons(tmp_path, **settings)
    swap_pusher(first, time_order=time_order)
    wanted = run(first, 10)
    second = with_electrons(tmp_path, **settings)
    with quietly():
        second.load_state("simulation_state_0.pkl", load_from_folder=f"{tmp_path}/")
    left = first.beamtim.ii_curr - second.beamtim.ii_curr
    if time_order:
        with pytest.raises(ValueError, match="call swap_pusher again"):
            second.sim_time_step()
        swap_pusher(second, time_order=time_order)
    assert 0 < left < 10
    assert run(second, left) == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize("time_order", [None, 4])
def test_a_cloud_that_starts_empty_is_seeded_by_the_beam(tmp_path, time_order):
    gas = {"gas_ion_flag": 1, "P_nTorr": 30.0, "sigma_ion_MBarn": 2.0, "Temp_K": 300.0, "unif_frac": 0.0}
    gas |= {"E_init_ion": 0.1, "t_ion": 1.0, "nel_mp_ref_0": 100.0}
    simulation = with_electrons(tmp_path, init_unif_flag=0, B_multip=[0.5], **gas)
    swap_pusher(simulation, time_order=time_order)
    assert state_of(simulation).size == 0
    assert np.abs(run(simulation)[4]).max() > 1e6


def test_what_cannot_be_served_is_refused_and_changes_nothing(tmp_path):
    for changes, options, words in [
        (
            {"track_method": "Boris", "B_map_file": write_map(tmp_path / "m.mat", 0.01)},
            {},
            "does not cover the chamber",
        ),
        ({"flag_em_tracking": True}, {"time_order": 2}, "electrostatic"),
        ({}, {"time_order": 3}, "2 or 4"),
        ({}, {"tolerance": -1.0}, "tolerance"),
    ]:
        simulation = with_electrons(tmp_path, **changes)
        own = simulation.cloud_list[0].dynamics
        with pytest.raises(ValueError, match=words):
            swap_pusher(simulation, **options)
        assert simulation.cloud_list[0].dynamics is own


@pytest.mark.parametrize("magnet", ["dipole", "quadrupole"])
def test_a_short_buildup_agrees_with_the_hosts_pusher(tmp_path, magnet):
    ours, theirs = (buildup(tmp_path, magnet, 1, substeps, count=1000, bunches=1) for substeps in (None, 40))
    assert ours.heat == pytest.approx(theirs.heat, rel=0.05)
    assert ours.electrons == pytest.approx(theirs.electrons, rel=0.1)
