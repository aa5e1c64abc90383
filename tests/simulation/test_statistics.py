import math

import pytest
from scipy.stats import binomtest

from farmspread.simulation.statistics import chance, describe, spread_between_landscapes


def test_a_mean_has_its_standard_error_and_quantiles():
    """The sample variance is 1000 / 4."""
    expected = {"mean": 20, "se": math.sqrt(250 / 5), "q05": 2, "q25": 10, "q50": 20, "q75": 30, "q95": 38}
    assert describe([40, 0, 20, 10, 30]) == pytest.approx(expected)


@pytest.mark.parametrize("times", [0, 3, 20])
def test_a_chance_has_wilsons_interval(times):
    found, wilson = chance([True] * times + [False] * (20 - times)), binomtest(times, 20).proportion_ci(method="wilson")
    assert (found["low"], found["high"]) == pytest.approx(wilson, abs=1e-7)
    assert (found["p"], found["se"]) == pytest.approx((times / 20, math.sqrt(times * (20 - times) / 20**3)))


def test_the_spread_between_landscapes_leaves_out_what_their_runs_add():
    """The means 2, 6 and 10 have variance 16. Runs have variance 2, which adds 2 / 2 to that of a mean of two."""
    found = spread_between_landscapes([1, 5, 9, 3, 7, 11], [1, 2, 3, 1, 2, 3])
    variances = {"sd_between_landscapes": 16 - 1, "sd_between_runs": 2, "se": 16 / 3}
    assert found == pytest.approx({name: math.sqrt(variance) for name, variance in variances.items()})


def test_landscapes_that_differ_less_than_chance_have_no_spread():
    assert spread_between_landscapes([0, 10, 1, 11], [1, 1, 2, 2])["sd_between_landscapes"] == 0
