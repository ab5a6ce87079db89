"""Runs the benchmarks, prints their tables as Markdown, and draws the plots."""

import argparse
import json
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import gpu_model
import heyoka_race
import interfaces
import interruption
import long_series
import long_steps
import machines
import matplotlib.pyplot as plt
import pic_race
import race_report

ORDERS = ("2", "3", "4", "5")
REGIMES = {"usual": "ε = 2⁻⁸, h = 1", "long": "ε = 2⁻¹², h = 512", "short": "ε = 2⁻⁴, h = ε"}


@dataclass
class Timing:
    seconds: float  # for one particle
    label: str
    extra_bytes: float


@dataclass
class Results:
    """Timings by the parts of their names, without the group's."""

    timings: dict[tuple[str, ...], Timing]
    machine: str
    output: Path


def cpu_name() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), "CPU")


def measure(program: Path, group: str, repetitions: int, output: Path) -> Results:
    """Keeps each benchmark's best repetition. Many short ones are likelier to meet an undisturbed core."""
    raw = output / f"{group}.json"
    subprocess.run(
        [
            program,
            f"--benchmark_filter=^{group}/",
            f"--benchmark_repetitions={repetitions}",
            "--benchmark_enable_random_interleaving=true",
            f"--benchmark_min_time={min(0.02, 0.24 / repetitions):.4f}",
            f"--benchmark_out={raw}",
        ],
        check=True,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    data = json.loads(raw.read_text())
    timings: dict[tuple[str, ...], Timing] = {}
    for run in data["benchmarks"]:
        if run.get("error_occurred"):
            sys.exit(f"{run['name']}: {run['error_message']}")
        if run["run_type"] != "iteration":
            continue
        key = tuple(run["run_name"].removesuffix("/real_time").split("/")[1:])
        timing = Timing(1 / run["items_per_second"], run.get("label", ""), run.get("extra_bytes", 0))
        best = timings.setdefault(key, timing)
        best.seconds = min(best.seconds, timing.seconds)
        best.extra_bytes = max(best.extra_bytes, timing.extra_bytes)
    context = data["context"]
    return Results(
        timings, f"{cpu_name()}, {context['simd']}, {context['threads']} cores; GPU: {context['gpu']}", output
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")
    print()


def ratio(value: float) -> str:
    return f"{value:.1f}×" if value < 20 else f"{value:.0f}×"


def report_step(results: Results) -> None:
    rows = []
    for regime, title in REGIMES.items():
        times = [
            {k[2]: t.seconds for k, t in results.timings.items() if k[:2] == (regime, order)}
            for order in ORDERS
        ]
        eigen = [min(seconds for name, seconds in t.items() if name.startswith("exp")) for t in times]
        rows.append([title, "Eigen `exp()`", *(f"{seconds * 1e6:.4g} µs" for seconds in eigen)])
        dynamic = (f"{t['exp_dynamic'] * 1e6:.3g} µs" if "exp_fixed" in t else "" for t in times)
        rows.append(["", "the same on `MatrixXd`", *dynamic])
        for engine, name in (("squaring", "`squaring`"), ("auto", "`auto`"), ("single", "`auto`, single")):
            cells = (
                f"{t[engine] * 1e6:.3g} µs, {ratio(rival / t[engine])}"
                for t, rival in zip(times, eigen, strict=True)
            )
            rows.append(["", name, *cells])
    print_table(["step", "engine", *(f"order {order}" for order in ORDERS)], rows)


def report_sweep(results: Results) -> None:
    """The time of `auto` over that of the best engine named outright."""

    def cell(order: str, angle: str) -> str:
        times = {k[2]: t for k, t in results.timings.items() if k[:2] == (order, angle)}
        auto = times.pop("auto")
        return f"{auto.label} {auto.seconds / min(t.seconds for t in times.values()):.2f}"

    angles = sorted({key[1] for key in results.timings}, key=float)
    print_table(
        ["h/ε", *(f"order {o}" for o in ORDERS)], ([a, *(cell(o, a) for o in ORDERS)] for a in angles)
    )


def report_cost(results: Results) -> None:
    timings = results.timings
    cases = sorted({key[:2] for key in timings})
    rows = (
        [*case, f"{timings[(*case, 'with')].seconds / timings[(*case, 'without')].seconds:.3f}"]
        for case in cases
    )
    print_table(["feature", "order", "time with / without"], rows)


def report_update(results: Results) -> None:
    milliseconds = results.timings["512",].seconds * 1e3
    print(f"Fitting quintic splines to 512 × 512 nodal values takes {milliseconds:.1f} ms.\n")


def report_threads(results: Results) -> None:
    timings = results.timings
    rows = ([e, f"{timings[e, '1'].seconds / timings[e, '2'].seconds:.2f}×"] for e in ("auto", "squaring"))
    print_table(["engine, order 4", "two threads over one"], rows)


def report_throughput(results: Results) -> None:
    curves: dict[tuple[str, ...], dict[int, Timing]] = {}
    for key, timing in sorted(results.timings.items()):
        curves.setdefault(key[:-1], {})[int(key[-1])] = timing
    counts = [10**power for power in range(3, 8)]
    rows = (
        [
            *key,
            *(f"{1e-6 / curve[n].seconds:.3g}" if n in curve else "" for n in counts),
            f"{max(t.extra_bytes for t in curve.values()) / 2**20:.1f}",
        ]
        for key, curve in curves.items()
    )
    print("Millions of particle-steps a second, by the number of particles:\n")
    print_table(["back end", "engine", "precision", "order", *(f"{n:,}" for n in counts), "extra MiB"], rows)

    figure, panels = plt.subplots(1, len(ORDERS), figsize=(13, 3.8), sharey=True, layout="constrained")
    for panel, order in zip(panels, ORDERS, strict=True):
        for (backend, engine, precision, of_order), curve in curves.items():
            if of_order == order:
                panel.loglog(
                    sorted(curve),
                    [1 / curve[n].seconds for n in sorted(curve)],
                    marker="o" if backend == "cpu" else "s",
                    label=f"{backend}, {engine}, {precision}",
                )
        panel.set(title=f"order {order}", xlabel="particles", xlim=(5e2, 2e7))
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("particle-steps a second")
    panels[0].legend(fontsize="small")
    figure.suptitle(f"Example 3, {REGIMES['usual']}. Measured on {results.machine}", fontsize="medium")
    figure.savefig(results.output / "throughput.png", dpi=90)


REPORTS: dict[str, tuple[Callable[[Results], None], int]] = {
    "throughput": (report_throughput, 3),
    "step": (report_step, 60),
    "sweep": (report_sweep, 30),
    "cost": (report_cost, 80),
    "update": (report_update, 5),
    "threads": (report_threads, 15),
}
TABLES: dict[str, tuple[Callable[[Path, Path], list[list[str]]], str]] = {
    "race": (race_report.race_table, "The rivals' times over LLEEI's."),
    "tolerance": (race_report.tolerance_table, "The wire and point orbits, with TOL from 1e-4 to 1e-10."),
    "heyoka": (heyoka_race.table, "The time of one particle, to a median error in position."),
    "weak": (heyoka_race.weak_table, "The ring method's lead over heyoka in weak fields."),
    "scaling": (heyoka_race.scaling_table, "The ring method, on large and on mixed ensembles."),
    "long-steps": (long_steps.rate_table, "A step of 100 radians, and the rivals' times over its own."),
    "blended": (long_steps.race_table, "The time of one particle, to a median error in its guiding centre."),
    "hand-over": (
        long_steps.hand_over_table,
        "The guiding-centre method, where one in a hundred crosses a null.",
    ),
    "pic": (pic_race.table, "A whole run of Kelvin-Helmholtz, to a relative error in its potential."),
    "time-order": (
        pic_race.order_table,
        "The greatest error in the potential of a cold Kelvin-Helmholtz run.",
    ),
    "tokamak": (
        machines.tokamak_table,
        "1 keV in g13127.1050, over ten major radii to a median error of 1e-6 m.",
    ),
    "walls": (machines.walls_table, "The time of one particle."),
    "maps": (machines.maps_table, "The command, on 256³ nodes."),
    "python": (interfaces.python_table, "One step on all cores."),
    "slicing": (
        interruption.slicing_table,
        "A push in Python, which can be interrupted, against one that cannot.",
    ),
    "frames": (
        long_series.frames_table,
        "One particle through a series of meshes, by the best of three runs.",
    ),
    "samples": (long_series.samples_table, "The whole command, by the best of three runs."),
    "interruption": (interruption.interruption_table, "From the signal until the push has ended."),
    "files": (interfaces.files_table, "The command: a step of one particle, and no steps of many."),
    "gpu": (
        lambda build, _: (
            gpu_model.table(build / "gyropush-ptx", [])
            if (build / "gyropush-ptx").exists()
            else [["this needs nvcc"]]
        ),
        "A model, not a measurement: the work of one particle-step, and bounds on their number in a second.",
    ),
}
GROUPS = (*REPORTS, *TABLES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; all by default"
    )
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build directory")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"no such group: {', '.join(unknown)}")
    output = arguments.build / "results"
    output.mkdir(exist_ok=True)
    for group in arguments.groups or GROUPS:
        if group in TABLES:
            table, caption = TABLES[group]
            print(f"## {group}\n\n{caption}\n")
            header, *rows = table(arguments.build, output)
            print_table(header, rows)
            continue
        report, repetitions = REPORTS[group]
        results = measure(arguments.build / "gyropush-bench", group, repetitions, output)
        print(f"## {group}\n\n{results.machine}\n")
        report(results)
    print(f"Plots and raw timings are in {output}")


if __name__ == "__main__":
    main()
