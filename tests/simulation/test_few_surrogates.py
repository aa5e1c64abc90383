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
    """Student's t for five landscapes is 1.42 times the normal's, and the floor of independent runs adds to that."""
    random, landscape = np.random.default_rng(1), np.arange(100) % 5
    runs = pd.DataFrame({"landscape": landscape + 1})
    values = random.normal(0, sd_between, (600, 5))[:, landscape] + random.normal(size=(600, 100))
    reach = errors_in_95(independent_starts(runs)) * np.array([standard_error(own, runs) for own in values])
    assert np.mean(abs(values.mean(axis=1)) < reach) > 0.92  # with the normal's 1.96 in its place, it is 0.88
    assert reach.mean() < 1.7 * 1.96 * np.sqrt(sd_between**2 / 5 + 1 / 100)
