"""The numbers that a reader sees, against those of the result."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.model.findings import Findings
from farmspread.report.page import figure_json
from farmspread.report.simulate import size_chart
from farmspread.report.words import with_error
from tests.small_worlds import scenario


@pytest.mark.parametrize(
    ("mean", "se", "shown"),
    [(120, 5, "120 ± 9.8"), (4321.4, 250, "4,321 ± 490"), (2.5e6, 1e4, "2.5 million ± 20,000"), (7, math.nan, "7")],
)
def test_a_mean_is_shown_with_half_of_its_95_percent_interval(mean, se, shown):
    assert with_error(mean, se) == shown


def test_the_chance_of_at_least_a_size_counts_the_outbreaks_of_that_size():
    [curve] = size_chart(Findings({}, {"runs": pd.DataFrame({"infected": [4, 1, 2, 1]})}))["data"]
    assert dict(zip(curve["x"], curve["y"], strict=True)) == {1: 1, 2: 0.5, 3: 0.25, 4: 0.25, 5: 0}


@pytest.mark.parametrize("shape", [(3, 2), (600,), (30, 20), (5, 6, 20)])
def test_a_figure_reaches_the_page_with_seven_digits_however_many_numbers_it_has(shape):
    values = np.random.default_rng(1).normal(size=shape) * 10.0 ** np.resize([-200, -9, 0, 3, 12, 200], shape)
    values.flat[:4] = np.nan, np.inf, 0, -np.inf
    figure = json.loads(figure_json({"z": values, "text": ['a"<b', "é"], "n": [np.int64(3), True, None], "none": []}))
    expected = np.where(np.isfinite(values), values, np.nan)
    np.testing.assert_allclose(np.array(figure.pop("z"), float), expected, rtol=5.1e-7)
    assert figure == {"text": ['a"<b', "é"], "n": [3, True, None], "none": []}


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ({}, "With it, expect {} farms culled on average"),
        ({"objective": "duration", "quantile": 0.9}, "With it, 90% of outbreaks end with no more than {} days"),
    ],
)
def test_the_best_policys_score_is_said_as_an_average_or_as_a_limit(county, goal, words):
    lively = scenario("tildesley2012", kernel__height=2.4)
    result = fs.optimise(county, lively, vary={"control.ring_cull.radius_km": [0, 3, 9]}, replicates=30, seed=1, **goal)
    score = result.summary["best_score"]
    assert words.format(with_error(score["value"], score["se"])) in str(result)
