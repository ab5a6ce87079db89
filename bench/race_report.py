"""Tables and the plot of gyropush-race."""

import math
import subprocess
import sys
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from heyoka_race import race, read_course


def measure(build: Path, group: str, output: Path) -> pd.DataFrame:
    with (output / f"{group}.csv").open("w") as file:
        subprocess.run([build / "gyropush-race", group], stdout=file, check=True)
    return pd.read_csv(output / f"{group}.csv")


def power_of_two(value: float) -> str:
    return f"2^{round(math.log2(value))}"


def with_adaptive_laps(laps: pd.DataFrame, build: Path) -> pd.DataFrame:
    sys.path.insert(0, str(build / "python"))
    more = [
        {"method": method, "target": target, "epsilon": epsilon, "seconds": seconds, "order": 0, "steps": 0}
        for target, epsilon in product(laps.target.unique(), laps.epsilon.unique())
        for method, seconds in zip(
            ("ring", "heyoka"), race(read_course("point", float(epsilon)), float(target)), strict=True
        )
    ]
    return pd.concat([laps, pd.DataFrame(more)])


def race_table(build: Path, output: Path) -> list[list[str]]:
    laps = with_adaptive_laps(measure(build, "race", output), build)
    figure, panels = plt.subplots(1, 2, figsize=(10, 3.8), sharey=True, layout="constrained")
    methods = list(laps.method.unique())
    rows = [["error", "ε", *methods]]
    for panel, target in zip(panels, laps.target.unique(), strict=True):
        part = laps[laps.target == target]
        for colour, method in enumerate(methods):
            curve = part[part.method == method]
            panel.loglog(curve.epsilon, curve.seconds * 1e6, marker="o", color=f"C{colour}", label=method)
        panel.set(title=f"to a position error of {target:.0e}", xlabel="ε")
        panel.grid(alpha=0.3)
        for epsilon in part.epsilon.unique():
            at = {lap["method"]: lap for lap in part[part.epsilon == epsilon].to_dict("records")}
            ours = at["LLEEI"]
            cells = [
                f"{at[m]['seconds'] / ours['seconds']:,.2f}×" if m in at else "never" for m in methods[1:]
            ]
            rows.append(
                [
                    f"{target:.0e}",
                    power_of_two(epsilon),
                    f"{ours['seconds'] * 1e6:,.1f} µs (order {ours['order']}, {ours['steps']} steps)",
                    *cells,
                ]
            )
    panels[0].set_ylabel("µs a particle, one core")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", fontsize="small")
    figure.suptitle(
        "Example 2 to T = 6, each method at its best step or tolerance. Measured on a CPU.", fontsize="medium"
    )
    figure.savefig(output / "race.png", dpi=90)
    return rows


def tolerance_table(build: Path, output: Path) -> list[list[str]]:
    runs = measure(build, "tolerance", output)
    ratios = {
        "error / TOL": runs.error / runs.tolerance,
        "time / the best fixed order and step": runs.seconds / runs.fixed_seconds,
    }
    rows = [[name, f"{r.min():.2g}", f"{r.median():.2g}", f"{r.max():.2g}"] for name, r in ratios.items()]
    return [[f"over {len(runs)} cases", "least", "median", "most"], *rows]
