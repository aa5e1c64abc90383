"""Runs the engine and the brute-force simulator on one small valley, and compares them statistically."""

from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats

import farmspread as fs
from farmspread.model.detours import Detours
from farmspread.simulation import translate
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.workers import Workers
from tests.brute_force import BruteForce
from tests.small_worlds import valley

LIMIT = 4.5
ENGINE_RUNS = 20_000
FARMS = valley()


def make_movements(kind, daily):
    """For the engine, and for brute force."""
    random, size = np.random.default_rng(3), len(FARMS)
    if kind == "regions":
        table = pd.DataFrame({"from": ["west", "west", "east"], "to": ["east", "west", "west"], "per_day": [2, 1, 4]})
        rows = []
        for sender, receiver, total in table.to_numpy():
            senders, receivers = (np.flatnonzero(FARMS.regions == name) for name in (sender, receiver))
            each = total / len(senders) / (len(receivers) - (sender == receiver))
            rows += [(one, other, each) for one in senders for other in receivers if one != other]
        return fs.read_movements(table), rows
    senders = random.integers(size, size=100 if kind == "rates" else 300)
    receivers = (senders + random.integers(1, size, len(senders))) % size
    if kind == "rates":
        column = {"per_day": random.random(len(senders)) * 0.2}
    else:
        column = {"day": np.r_[0, random.integers(40, size=299) + (0 if daily else random.random(299))]}
    table = pd.DataFrame({"from": FARMS.ids[senders], "to": FARMS.ids[receivers], **column})
    return fs.read_movements(table), list(zip(senders.tolist(), receivers.tolist(), *column.values(), strict=True))


def make_detours():
    """Within 4 km, routes are longer one way than the other and some are missing. Past it, all are 30% longer."""
    random = np.random.default_rng(4)
    straight = np.hypot(FARMS.x_km[:, None] - FARMS.x_km, FARMS.y_km[:, None] - FARMS.y_km)
    senders, receivers = np.nonzero((straight <= 4) & (random.random(straight.shape) < 0.7))
    km = (straight[senders, receivers] + 0.01) * random.choice([1.1, 2, 1e6], len(senders), p=[0.6, 0.3, 0.1])
    distances = np.where(straight > 4, 1.3 * straight, straight)
    distances[senders, receivers] = km
    listed = np.where(km > 1e3, np.inf, km).astype(np.float32)
    return Detours(senders.astype(np.int32), receivers.astype(np.int32), listed, 4.0, 1.3), distances


class Comparison:
    """Brute force is run once, since it is the slow side. The engine can then be run both as it is and with an error.

    `how` has what is not a setting: `farms`, `cell_km` with `classes`, `movements`, `detours`, `stocking`, `crowded`.
    """

    def __init__(self, chosen, how, brute_runs):
        self.chosen, self.how = chosen, how
        daily, kind = chosen.disease.clock == "daily", how.get("movements")
        self.movements, rows = make_movements(kind, daily) if kind else (None, ())
        self.detours, distances = make_detours() if "detours" in how else (None, None)
        farms, cells = how.get("farms", FARMS), (how.get("cell_km"), how.get("classes"))
        brute = BruteForce(farms, chosen, *cells, distances, rows, kind != "recorded", how.get("stocking"))
        self.runs, self.infected, self.culled = brute.simulate(brute_runs, 2)
        assert self.runs["infected"].mean() > 4, "too little spreads for a comparison to tell anything"

    def disagreements(self, planted=None, planted_how=None):
        """The measures that differ by over `LIMIT` standard errors. The arguments plant errors in the engine's run."""
        chosen, how = self.chosen.with_settings(planted or {}), self.how | (planted_how or {})
        landscape = how.get("farms", FARMS)
        if "cell_km" in how:
            landscape = fs.aggregate(landscape, how["cell_km"], classes=how["classes"], scenario=chosen)
        stocking = fs.read_stocking(how["stocking"]) if "stocking" in how else None
        with mock.patch.object(translate, "CROWDED_ABOVE", 1.0 if "crowded" in how else translate.CROWDED_ABOVE):
            prepared = Prepared(landscape, self.movements, self.detours, stocking=stocking)
            [outcome] = run_replicates(prepared, [chosen], range(ENGINE_RUNS), 1, Workers(1), Keep(risk=True))
        found = self._of_totals(outcome.runs) | self._of_places(outcome.risk(), landscape)
        return {name: round(float(z), 1) for name, z in found.items() if abs(z) > LIMIT}

    def _of_totals(self, runs):
        found = {}
        for name, theirs in self.runs.items():
            ours = runs[name]
            error = np.sqrt(max(ours.var(), theirs.var()) * (1 / len(ours) + 1 / len(theirs)))
            found[name] = (ours.mean() - theirs.mean()) / (error + 1e-9)
        for name in ("infected", "duration_days"):
            found[f"distribution of {name}"] = stats.norm.isf(stats.ks_2samp(runs[name], self.runs[name]).pvalue / 2)
        return found

    def _of_places(self, risk, landscape):
        found, brute_runs = {}, len(self.runs)
        for name, hits in (("p_infected", self.infected), ("p_culled", self.culled)):
            if "cell_km" in self.how:
                cell = landscape.cell_of_row[landscape.member_rows]
                hits = hits @ np.eye(cell.max() + 1)[cell] / np.bincount(cell)
            # p(1 - p) bounds the variance of a share, and the 1 / n covers the skew of small counts.
            p = risk[name].to_numpy()
            error = np.sqrt((p * (1 - p) + 1 / brute_runs) * (1 / brute_runs + 1 / ENGINE_RUNS))
            found |= {f"{name} of place {k}": z for k, z in enumerate((p - hits.mean(axis=0)) / error)}
        return found
