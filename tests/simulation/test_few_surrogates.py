"""A short simulation of a release draws few landscapes, and its interval allows for that."""

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.simulation.sharing import errors_in_95, independent_starts
from farmspread.simulation.statistics import standard_error


@pytest.mark.parametrize(("replicates", "landscapes"), [(10, 4), (100, 5), (2000, 48)])
def test_landscapes_are_drawn_as_the_runs_need_them(replicates, landscapes):
    release = fs.release(fs.synthesise_clustered(200, 15, 5, 1, seed=1))
    result = fs.simulate(release, replicates=replicates, seed=1)
    assert result.summary.landscape.landscapes == result.runs["landscape"].nunique() == landscapes


@pytest.mark.parametrize("sd_between", [0, 0.3, 3])
def test_the_interval_holds_the_mean_of_all_landscapes_19_times_in_20(sd_between):
    random, landscape, held = np.random.default_rng(1), np.arange(100) % 5, []
    runs = pd.DataFrame({"landscape": landscape + 1})
    for _ in range(600):
        values = random.normal(0, sd_between, 5)[landscape] + random.normal(size=100)
        held.append(abs(values.mean()) < errors_in_95(independent_starts(runs)) * standard_error(values, runs))
    assert 0.92 < np.mean(held) < 0.998  # with the normal's 1.96 in place of Student's, it is 0.88
