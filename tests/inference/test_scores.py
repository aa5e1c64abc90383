import math

import numpy as np
import pandas as pd
import pytest

from farmspread.inference.scores import baseline_quantiles, interval_score, nearness, ranking_auc


def test_the_score_is_the_weighted_interval_score_of_the_log_count():
    """In units of log 2, the quantiles are 0, 1, 2, 3 and 5, and the count is 4.

    The median misses by 2. The 50% interval is 2 wide and misses by 1, and the 90% interval is 5 wide and holds.
    """
    expected = (2 / 2 + 0.25 * (2 + 4 * 1) + 0.05 * 5) / 2.5
    assert interval_score([0, 1, 3, 7, 31], 15) == pytest.approx(expected * math.log(2))


@pytest.mark.parametrize(("observed", "error"), [(3, 0), (0, math.log(4)), (7, math.log(2))])
def test_a_forecast_with_no_spread_scores_its_absolute_error(observed, error):
    assert interval_score([3] * 5, observed) == pytest.approx(error)


def test_the_baseline_is_a_poisson_count_with_a_lognormal_factor():
    """After no cases, the chances of at most 0, 1 and 2 are 0.59, 0.87 and 0.97. After many, the factor is all."""
    assert baseline_quantiles(0).tolist() == [0, 0, 0, 1, 2]
    factors = np.exp(0.5 * np.array([-1.6449, -0.6745, 0, 0.6745, 1.6449]))
    assert baseline_quantiles(100_000) == pytest.approx(100_000 * factors, rel=1e-3)


def test_the_baseline_scores_0_27_in_cumbria(real_data):
    days = pd.read_csv(real_data / "cumbria-2001/farms.csv")["infection_day"]
    scores = [
        interval_score(baseline_quantiles(days.between(day - 13, day).sum()), days.between(day + 1, day + 14).sum())
        for day in range(40, 131, 10)
    ]
    assert round(np.mean(scores), 2) == 0.27


def test_auc_counts_the_pairs_in_order_and_ties_as_half():
    """Of the six pairs, the first farm wins three, and the second wins one and ties one."""
    happened = np.array([True, True, False, False, False])
    assert ranking_auc([9, 2, 5, 2, 1], happened) == 4.5 / 6
    assert math.isnan(ranking_auc([1, 2], happened[:2])) and math.isnan(ranking_auc([1, 2], happened[3:]))


def test_nearness_is_to_the_nearest_case():
    assert nearness(np.array([[3.0, 4], [10, 1]]), np.array([[0.0, 0], [10, 0]])).tolist() == [-5, -1]
