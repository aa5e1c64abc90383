"""The variates that the streams give."""

import numba
import numpy as np
import pytest
from scipy import stats

from farmspread.engine.streams import branch, exponential, uniform

DRAWS = 20_000_000


@numba.njit
def draw(count):
    gaps, shares = np.empty(count), np.empty(count // 100)
    for k in range(count):
        gaps[k] = exponential(np.uint64(1), k)
    for k in range(len(shares)):
        shares[k] = uniform(branch(np.uint64(1), k), 1)
    return gaps, shares


@pytest.fixture(scope="module")
def drawn():
    return draw(DRAWS)


def test_exponential_variates_have_their_law_in_every_layer_and_in_the_tail(drawn):
    gaps = drawn[0]
    counts = np.bincount((-np.expm1(-gaps) * 2000).astype(int), minlength=2000)
    assert stats.chisquare(counts).pvalue > 1e-4
    edges = np.array([0, 4, 5, 6, 7, 7.5, 8, 9, 10, 12, np.inf])
    assert stats.chisquare(np.histogram(gaps, edges)[0], DRAWS * -np.diff(np.exp(-edges))).pvalue > 1e-4
    assert gaps.min() > 0


def test_a_value_that_gave_a_gap_keys_a_stream_that_is_independent_of_it(drawn):
    gaps, shares = drawn
    table = np.histogram2d(np.exp(-gaps[: len(shares)]), shares, 20, [[0, 1], [0, 1]])[0]
    assert stats.chisquare(table.ravel()).pvalue > 1e-4
