"""Pairs of farms that reach only each other, whose posterior can be written down.

Each source is an index case, infectious on days 5 to 9. Its neighbour is reported 9 days after its own infection.
"""

import numpy as np
import pandas as pd
from scipy import stats

import farmspread as fs
from tests.small_worlds import plain_scenario

HEIGHT = "kernel.height"
CONSTANT = {"drift": False, "background": False}  # the model whose posteriors can be worked out


def pairs(count, **settings):
    farms = fs.Farms(
        [f"f{k}" for k in range(2 * count)], np.repeat([0, 0.5], count), np.tile(np.arange(count) * 5, 2), {}
    )
    return farms, plain_scenario(0.1, seeding__ids=list(farms.ids[:count]), **settings)


def reports(farms, infected_on):
    """The sources, and a neighbour for each day of infection."""
    count, days = len(farms) // 2, np.array(infected_on, float)
    infected, reported = np.r_[np.zeros(count), days * np.nan], np.r_[np.zeros(count), days] + 9
    return pd.DataFrame({"id": farms.ids[: len(reported)], "infected": infected, "reported": reported})


class Exact:
    """A posterior on a grid."""

    def __init__(self, grid, log_density):
        self.grid, self.weights = grid, np.exp(log_density - log_density.max())
        self.weights /= self.weights.sum()

    def mean(self, values):
        return self.weights @ values

    def assert_drawn(self, draws, effective):
        """The mean logarithm to 4 standard errors, and its spread too. A squared posterior is 29% narrower."""
        mean = self.mean(np.log(self.grid))
        sd = np.sqrt(self.mean((np.log(self.grid) - mean) ** 2))
        assert abs(np.log(draws).mean() - mean) < 4 * sd / np.sqrt(effective)
        assert abs(np.log(draws).std() / sd - 1) < 4 / np.sqrt(2 * effective) < 0.2


def exact_height(infections, days_escaped):
    """Under the prior gamma(3,10)."""
    h = np.linspace(1e-4, 2, 8000)
    return Exact(h, stats.gamma.logpdf(h, 3, scale=0.1) + infections * np.log(-np.expm1(-h)) - days_escaped * h)
