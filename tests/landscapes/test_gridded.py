import math

import pytest

import farmspread as fs
from tests.small_worlds import farms_at

CORNERS = [(0.5, 0.5), (1.5, 0.5), (0.5, 1.5), (1.5, 1.5)]


def error(truth, synthetic):
    return fs.gridded_error(farms_at(*truth), synthetic, [1])["error"].item()


def test_an_ensembles_error_is_the_root_of_its_members_mean_square():
    one_moved, heaped = farms_at(CORNERS[1], *CORNERS[1:]), farms_at(*[CORNERS[0]] * 4)
    assert error(CORNERS, one_moved) == pytest.approx(math.sqrt((1 + 1) / 4))
    assert error(CORNERS, heaped) == pytest.approx(math.sqrt((9 + 1 + 1 + 1) / 4))
    assert error(CORNERS, fs.Ensemble((one_moved, heaped))) == pytest.approx(math.sqrt((2 + 12) / 2 / 4))


def test_empty_squares_count_within_the_hull_and_not_beyond_it():
    """The hull touches nine squares. One farm moves to a tenth, far away."""
    wide = [(0.5, 0.5), (2.5, 0.5), (0.5, 2.5), (2.5, 2.5)]
    assert error(wide, farms_at((7.5, 7.5), *wide[1:])) == pytest.approx(math.sqrt(2 / 10))
