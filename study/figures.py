"""Reruns the paper's Examples 1 to 3, redraws its figures, and sets each claim beside its slope."""

import argparse
import math
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

TABLES = ("example1", "example2", "example3", "thresholds")
LABELS = {"dt": "Δt", "epsilon": "ε", "h": "h"}
RIVALS = {
    2: ["LLEEI2", "EXPRB2", "ETDRK2", "ES1", "ES2", "RK2", "Boris"],
    3: ["LLEEI3", "EXPRB3", "ETDRK3", "RK3"],
    4: ["LLEEI4", "EXPRB4", "ETDRK4", "ES4", "RK4"],
}


def run_experiments(build: Path, output: Path, names: tuple[str, ...] = TABLES) -> dict[str, pd.DataFrame]:
    def run(name: str) -> pd.DataFrame:
        with (output / f"{name}.csv").open("w") as file:
            subprocess.run([build / "gyropush-experiments", name], stdout=file, check=True)
        return pd.read_csv(output / f"{name}.csv", float_precision="round_trip")

    with ThreadPoolExecutor() as pool:
        return dict(zip(names, pool.map(run, names), strict=True))


def halves(*exponents: int) -> list[float]:
    return [2.0**-n for n in exponents]


def power_label(name: str, value: float) -> str:
    return f"{LABELS[name]} = $2^{{{round(math.log2(value))}}}$"


class Figure:
    """Panels of curves. What is drawn is saved beside the picture, as CSV."""

    def __init__(self, path: Path, rows: int, columns: int) -> None:
        self.path = path
        self.figure, self.panels = plt.subplots(
            rows, columns, figsize=(4.2 * columns, 3.1 * rows), squeeze=False, layout="constrained"
        )
        self.drawn: list[pd.DataFrame] = []

    def panel(
        self, place: tuple[int, int], title: str, curves: dict[str, pd.DataFrame], x: str, y: str
    ) -> Axes:
        axes: Axes = self.panels[place]
        for label, curve in curves.items():
            self.drawn.append(curve)
            axes.loglog(curve[x], curve[y].where(curve[y] < 1e3), marker="o", markersize=3, label=label)
        axes.set(title=title, xlabel=LABELS[x], ylabel=y.replace("_", " "))
        axes.grid(alpha=0.3)
        axes.legend(fontsize="x-small")
        return axes

    def save(self) -> None:
        pd.concat(self.drawn).drop_duplicates().to_csv(self.path.with_suffix(".csv"), index=False)
        self.figure.savefig(self.path, dpi=80)
        plt.close(self.figure)


def curves_by(table: pd.DataFrame, name: str, values: list[float]) -> dict[str, pd.DataFrame]:
    return {power_label(name, value): table[table[name] == value] for value in values}


def mark(axes: Axes, *places: float) -> None:
    for place in places:
        axes.axvline(place, color="grey", linestyle="--")


def draw_example1(table: pd.DataFrame, output: Path) -> None:
    for number, x, fixed, values in (
        (1, "dt", "epsilon", halves(1, 3, 5, 7, 9, 11)),
        (2, "epsilon", "dt", halves(2, 4, 6, 8, 10)),
    ):
        figure = Figure(output / f"figure1-{number}.png", 4, 2)
        for row, method in enumerate(f"LLEEI{order}" for order in range(2, 6)):
            for column, y in enumerate(("position_error", "velocity_error")):
                figure.panel(
                    (row, column), method, curves_by(table[table.method == method], fixed, values), x, y
                )
        figure.save()


def draw_example2(table: pd.DataFrame, c2: float, output: Path) -> None:
    for number, x, fixed in ((1, "dt", "epsilon"), (2, "epsilon", "dt")):
        figure = Figure(output / f"figure2-{number}.png", 2, 3)
        for row, value in enumerate(halves(4, 8)):
            part = table[table[fixed] == value]
            for column, (order, methods) in enumerate(RIVALS.items()):
                curves = {method: part[part.method == method] for method in methods}
                axes = figure.panel(
                    (row, column), f"order {order}, {power_label(fixed, value)}", curves, x, "position_error"
                )
                mark(
                    axes,
                    value * math.pi / 2 if x == "dt" else value * 2 / math.pi,
                    *[c2] * (x == "dt" and row == 1),
                )
        figure.save()


def draw_example3(table: pd.DataFrame, c2: float, output: Path) -> None:
    methods = [f"LLEEI{order}" for order in range(2, 5)]
    slow, fixed_time = table[table.series == "slow"], table[table.series == "fixed"]
    for number, x, fixed, values in (
        (1, "dt", "epsilon", halves(6, 8, 10, 12, 14)),
        (2, "epsilon", "dt", halves(3, 4, 5, 6, 7)),
    ):
        figure = Figure(output / f"figure3-{number}.png", 1, 3)
        for column, method in enumerate(methods):
            figure.panel(
                (0, column), method, curves_by(slow[slow.method == method], fixed, values), x, "energy_error"
            )
        figure.save()
    figure = Figure(output / "figure3-3.png", 1, 3)
    for column, epsilon in enumerate(halves(4, 6, 8)):
        part = fixed_time[fixed_time.epsilon == epsilon]
        curves = {method: part[part.method == method] for method in methods}
        mark(figure.panel((0, column), power_label("epsilon", epsilon), curves, "h", "energy_error"), c2)
    figure.save()


def slope(table: pd.DataFrame, k: int, x: str, y: str, where: str) -> float:
    part = table[table.method == f"LLEEI{k + 1}"].query(where)
    return float(np.polyfit(np.log(part[x]), np.log(part[y]), 1)[0])


def claims(tables: dict[str, pd.DataFrame]) -> list[tuple[str, list[tuple[int, float]]]]:
    """Each claim, with the slope of theory and the measured one for k = 1, 2, ...

    A fit covers the part of its regime where the error of every order is above rounding.
    """
    wire, cells = tables["example1"], tables["example3"]
    resolved = "epsilon == 2**-3 and 2**-8 <= dt <= 2**-5"
    plateau = "dt == 2**-2 and 2**-9 <= epsilon <= 2**-5"
    long_steps = "series == 'slow' and epsilon == 2**-14 and 2**-6 <= dt <= 2**-3"
    cases = (
        ("Resolved steps: position falls as Δt^(k+1)", wire, "dt", "position_error", resolved, 1, 4),
        ("Resolved steps: velocity falls as Δt^(k+1)", wire, "dt", "velocity_error", resolved, 1, 4),
        ("Plateau: position falls as ε^(k+2)", wire, "epsilon", "position_error", plateau, 2, 4),
        ("Plateau: velocity falls as ε^(k+1)", wire, "epsilon", "velocity_error", plateau, 1, 4),
        ("h = Δt/ε: energy falls as Δt^(k+1)", cells, "dt", "energy_error", long_steps, 1, 3),
    )
    return [
        (claim, [(k + more, slope(table, k, x, y, where)) for k in range(1, highest + 1)])
        for claim, table, x, y, where, more, highest in cases
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build directory")
    build = parser.parse_args().build
    output = build / "paper"
    output.mkdir(exist_ok=True)
    tables = run_experiments(build, output)
    c2 = tables["thresholds"].query("epsilon == 2**-8").set_index("example").c2
    draw_example1(tables["example1"], output)
    draw_example2(tables["example2"], c2[2], output)
    draw_example3(tables["example3"], c2[3], output)

    print(
        "| claim: measured slope (theory) | k = 1 | k = 2 | k = 3 | k = 4 |\n| --- | --- | --- | --- | --- |"
    )
    for claim, slopes in claims(tables):
        cells = [f"{found:.2f} ({theory})" for theory, found in slopes] + [""] * (4 - len(slopes))
        print(f"| {claim} | " + " | ".join(cells) + " |")
    print(f"\nc2 at ε = 2^-8 is {c2[2]:.3f} in Example 2 and {c2[3]:.2f} in Example 3.")
    print(f"Figures and CSV are in {output}")


if __name__ == "__main__":
    main()
