"""The paper's claims, from the same runs that draw its figures."""

import figures
import pytest
from conftest import BUILD


def test_slopes_and_figures(tmp_path):
    tables = figures.run_experiments(BUILD, tmp_path)
    for claim, slopes in figures.claims(tables):
        for theory, found in slopes:
            assert found >= theory - 0.3, claim
    c2 = tables["thresholds"].query("epsilon == 2**-8").set_index("example").c2
    assert c2[2] == pytest.approx(0.14, abs=0.01)
    assert c2[3] == pytest.approx(3.96, abs=0.05)

    figures.draw_example1(tables["example1"], tmp_path)
    figures.draw_example2(tables["example2"], c2[2], tmp_path)
    figures.draw_example3(tables["example3"], c2[3], tmp_path)
    assert len(list(tmp_path.glob("figure*.png"))) == len(list(tmp_path.glob("figure*.csv"))) == 7
