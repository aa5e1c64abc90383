"""Where large outbreaks from one index farm go, cell by cell (Werkman et al. 2016, figure 2)."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from farmspread.model.cells import cell_index
from farmspread.model.farms import Floats, Integers
from farmspread.model.scenario import Scenario
from farmspread.simulation.outcome import Outcome
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.workers import Workers

MARGIN = 0.1
MEASURES = ("mean_squared_residual", "share_cells_over", "share_cells_under", "map_error")
_BATCHES = 5  # the errors' own errors come from leaving out one batch at a time
_WANTED_LARGE, _FEWEST_LARGE = 200, 10


@dataclass(frozen=True)
class Spread:
    batches: list[Outcome]

    @property
    def large(self) -> int:
        return sum(int((one.runs["infected"] > one.large_above).sum()) for one in self.batches)

    def by_cell(self, cell_km: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        """For each cell and batch: the infections in large outbreaks, and its farms times those outbreaks."""
        sums = []
        for outcome in self.batches:
            x_km, y_km, infections, chances = outcome.in_large_outbreaks()
            counts = pd.DataFrame({"infections": infections, "chances": chances})
            sums.append(counts.groupby([cell_index(x_km, cell_km), cell_index(y_km, cell_km)]).sum())
        return tuple(pd.concat([one[name] for one in sums], axis=1) for name in sums[0])


def runs_needed(prepared: Prepared, scenario: Scenario, most: int, seed: int, workers: Workers) -> int:
    [pilot] = run_replicates(prepared, [scenario], range(min(most, _WANTED_LARGE)), seed, workers)
    large = (pilot.runs["infected"] > pilot.large_above).mean()
    return max(min(math.ceil(_WANTED_LARGE / max(large, 0.05)), most), _BATCHES)


def spread_from_index(prepared: Prepared, scenario: Scenario, runs: int, seed: int, workers: Workers) -> Spread:
    size = runs // _BATCHES
    batches = [range(first, first + size) for first in range(0, size * _BATCHES, size)]
    return Spread([run_replicates(prepared, [scenario], one, seed, workers, Keep(risk=True))[0] for one in batches])


def compare_spread(truth: Spread, version: Spread, cell_km: float) -> tuple[dict[str, float], pd.DataFrame]:
    """The errors over the cells that hold farms in both, and each such cell's prevalence."""
    errors = {f"{name}{end}": math.nan for name in MEASURES for end in ("", "_se")} | {"large_outbreaks": version.large}
    true_sums, own_sums = truth.by_cell(cell_km), version.by_cell(cell_km)
    cells = true_sums[0].index.intersection(own_sums[0].index)
    if min(truth.large, version.large) < _FEWEST_LARGE or cells.empty:
        return errors, pd.DataFrame()
    kept = np.c_[np.ones(_BATCHES), 1 - np.eye(_BATCHES)]  # all batches, then all but each
    true, own = (
        (infections.loc[cells].to_numpy() @ kept) / np.maximum(chances.loc[cells].to_numpy() @ kept, 1)
        for infections, chances in (true_sums, own_sums)
    )
    residuals = own - true
    for name, values in zip(MEASURES, (residuals**2, residuals >= MARGIN, residuals <= -MARGIN), strict=False):
        means = values.mean(axis=0)
        errors |= {name: means[0], f"{name}_se": math.sqrt((_BATCHES - 1) * means[1:].var())}
    corners = {f"{axis}_min": np.round(cells.get_level_values(k) * cell_km, 9) for k, axis in enumerate("xy")}
    farms = np.rint(true_sums[1].loc[cells].sum(axis=1).to_numpy() / truth.large).astype(np.int64)
    errors |= _map_error(residuals, farms)
    shares = {"true_prevalence": true[:, 0].round(4), "prevalence": own[:, 0].round(4)}
    return errors, pd.DataFrame({"cell_km": float(cell_km), **corners, "farms": farms, **shares})


def _map_error(residuals: Floats, farms: Integers) -> dict[str, float]:
    """The root mean square over farms of the error in their cell's prevalence, less what chance alone adds to it.

    `residuals` has a column for all batches, then one for all but each.
    """
    squares = np.average(residuals**2, axis=0, weights=farms)
    chance = np.average((_BATCHES - 1) * residuals[:, 1:].var(axis=1), weights=farms)
    square, spread = max(squares[0] - chance, 0.0), math.sqrt((_BATCHES - 1) * squares[1:].var())
    return {"map_error": math.sqrt(square), "map_error_se": math.sqrt(square + spread) - math.sqrt(square)}
