"""The score of the likelihood at the true values, over outbreaks that the simulator made.

It averages zero only if the two are one model. Where something is imputed, the score is the mean of that of the
augmented data (Fisher's identity), so the imputation is tested too.
"""

import math
import warnings

import numpy as np
import pandas as pd

import farmspread as fs
from farmspread.inference.evidence import gather_evidence
from farmspread.inference.likelihood import Likelihood
from farmspread.model.priors import estimable_value

UNTIL = 34
_STEP, _WARM_UP, _DRAWS = 1e-3, 30, 3


def poultry_valley(count=150):
    random = np.random.default_rng(8)
    x, y = random.random((2, count)) * 12
    kind = random.integers(3, size=count)
    herds = {name: random.integers(50, 400, count) * (kind != k) for k, name in enumerate(("chicken", "duck"))}
    return fs.Farms([f"f{k}" for k in range(count)], x, y, herds, np.where(x < 6, "west", "east"))


FARMS = poultry_valley()
SEEDS = list(FARMS.ids[:4])


def make_stocking():
    """The index farms and a few more have no records, and so are always stocked."""
    random, rows = np.random.default_rng(9), []
    for farm in FARMS.ids[12:]:
        day = -int(random.integers(30))
        while day < 70:
            length = int(random.integers(12, 30))
            rows.append((farm, day, day + length, int(random.integers(100, 900))))
            day += length + int(random.integers(2, 12))
    return fs.read_stocking(pd.DataFrame(rows, columns=["id", "start", "end", "head"]))


def make_movements(count=1500):
    random = np.random.default_rng(10)
    sender = random.integers(len(FARMS), size=count)
    receiver = (sender + random.integers(1, len(FARMS), count)) % len(FARMS)
    days = np.r_[0, random.integers(UNTIL + 5, size=count - 1)]
    return fs.read_movements(pd.DataFrame({"from": FARMS.ids[sender], "to": FARMS.ids[receiver], "day": days}))


def line_lists(truth, inputs, outbreaks, seen):
    """`seen` is "infections" for every infection and cull, "reports", or "days" for reports by whole days."""
    with warnings.catch_warnings(action="ignore", category=fs.InputWarning):
        cut = truth.with_settings({"max_days": UNTIL + 1})
        events = fs.simulate(FARMS, cut, replicates=outbreaks, seed=1, events=True, jobs=1, **inputs).events
    for _, own in events.groupby("replicate"):
        days = own[["infected_day", "reported_day", "culled_day", "vaccinated_day"]].to_numpy(copy=True)
        if seen == "infections":
            days[:, 1] = np.nan
        else:
            days[(own["route"] != "index").to_numpy(), 0] = np.nan
        infected, reported, culled, vaccinated = (np.floor(days) if seen == "days" else days).T
        yield fs.Cases(own["id"].to_numpy(object), infected, reported, culled, vaccinated=vaccinated)


def standardised_scores(truth, keys, inputs, lists, seen):
    """By key: the mean score in the logarithm of its value, in standard errors."""
    values, random, found = {key: estimable_value(truth, key) for key in keys}, np.random.default_rng(2), []
    until = UNTIL + (0.999 if seen != "days" and truth.disease.clock == "continuous" else 0)
    for cases in lists:
        with warnings.catch_warnings(action="ignore", category=fs.InputWarning):
            evidence = gather_evidence(FARMS, cases, truth, until, **inputs)
            likelihood = Likelihood(FARMS, evidence, truth, keys).start(random)
        likelihood.set_values(values)
        draws = []
        for draw in range(1 if likelihood.is_complete else _DRAWS):
            for sweep in range(0 if likelihood.is_complete else 5 if draw else _WARM_UP):
                if not draw and sweep in (0, 10):
                    likelihood.direct_suspicion()
                likelihood.impute(random)
            likelihood.summarise()
            draws.append([_slope(likelihood, values, key) for key in keys])
        found.append(np.mean(draws, axis=0))
    z = np.mean(found, axis=0) / np.maximum(np.std(found, axis=0, ddof=1), 1e-12) * math.sqrt(len(found))
    return dict(zip(keys, z.round(1).tolist(), strict=True))


def _slope(likelihood, values, key):
    low, high = (likelihood.log_likelihood(values | {key: values[key] * math.exp(step)})[0] for step in (-_STEP, _STEP))
    return (high - low) / (2 * _STEP)
