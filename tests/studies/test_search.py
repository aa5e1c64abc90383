import math

import pandas as pd
import pytest

from farmspread.studies.search import Objective, Search


def test_a_policy_that_dropped_out_is_scored_as_the_best_plus_its_loss():
    """The best has mean 7 and variance 14. The losses 1, 3 and 5 have variance 4, and covariance 4 with the best."""
    runs = [pd.DataFrame({"impact": [2, 4, 6, 8, 10, 12]}), pd.DataFrame({"impact": [3, 7, 11]})]
    found = Search(Objective("impact"), runs, best=0)
    assert found.score(0) == pytest.approx((7, math.sqrt(14 / 6)))
    assert found.loss(1) == pytest.approx((3, math.sqrt(4 / 3)))
    assert found.score(1) == pytest.approx((7 + 3, math.sqrt(14 / 6 + 4 / 3 + 2 * 4 / 6)))
