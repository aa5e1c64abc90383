import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from farmspread.studies.prevalence import Spread, compare_spread


def spread(x_km, infections_by_batch):
    """Five batches of two large outbreaks. Each says how many of the two infected each farm."""

    def batch(infections):
        farms = np.array([x_km, np.zeros(len(x_km)), infections, np.full(len(x_km), 2)])
        runs = pd.DataFrame({"infected": [50, 50, 1]})
        return SimpleNamespace(runs=runs, large_above=10, in_large_outbreaks=lambda: farms)

    return Spread([batch(infections) for infections in infections_by_batch])


def test_the_map_error_weights_cells_by_their_farms():
    """The cell of three farms is right, and that of one farm is too low by a half."""
    x_km = [1, 2, 3, 5]
    errors, cells = compare_spread(spread(x_km, [[2, 1, 0, 2]] * 5), spread(x_km, [[1, 1, 1, 1]] * 5), cell_km=4)
    assert cells[["farms", "true_prevalence", "prevalence"]].to_numpy().tolist() == [[3, 0.5, 0.5], [1, 1, 0.5]]
    assert errors["map_error"] == pytest.approx(math.sqrt(0.5**2 / 4))
    assert errors["mean_squared_residual"] == pytest.approx(0.5**2 / 2)
    assert (errors["share_cells_over"], errors["share_cells_under"]) == (0, 0.5)


def test_the_map_error_leaves_out_what_chance_adds():
    """The batches are too high by 0, 0.5, 0.5, 0.5 and 1, whose variance is 0.125."""
    errors, _ = compare_spread(spread([1], [[0]] * 5), spread([1], [[0], [1], [1], [1], [2]]), cell_km=4)
    assert errors["map_error"] == pytest.approx(math.sqrt(0.5**2 - 0.125 / 5))
