"""The values of the unknowns at which outbreaks are run."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Integers
from farmspread.model.unknowns import Unknowns
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.statistics import describe

# Most draws need an index of their own, whose cost goes with the farms.
_FARMS_IN_ALL, _FEWEST_DRAWS, _MOST_DRAWS = 10_000_000, 32, 256


class Design(NamedTuple):
    """Replicate r has the values of draw r % len(draws)."""

    unknowns: Unknowns
    draws: list[dict[str, float]]

    def draw_of(self, replicates: pd.Series) -> Integers:
        return np.asarray(replicates.to_numpy() % len(self.draws))

    def values(self, key: str) -> Floats:
        return np.array([one[key] for one in self.draws])

    def beside(self, runs: pd.DataFrame) -> pd.DataFrame:
        """The runs, with a column for each unknown."""
        return runs.assign(**{key: self.values(key)[self.draw_of(runs["replicate"])] for key in self.unknowns.priors})

    def describe(self) -> dict[str, Any]:
        """For a summary."""
        about = {key: describe(self.values(key)) | {"prior": text} for key, text in self.unknowns.texts.items()}
        return {"draws": len(self.draws), "unknowns": about}


def with_design(
    prepared: Prepared, unknowns: Unknowns | None, replicates: int, seed: int
) -> tuple[Prepared, Design | None]:
    """With draws of any unknowns."""
    if unknowns is None:
        return prepared, None
    design = _design(unknowns, prepared, replicates, seed)
    return prepared.drawing(design.draws), design


def _design(unknowns: Unknowns, prepared: Prepared, replicates: int, seed: int) -> Design:
    """A randomised Sobol sequence, which covers the priors more evenly than independent draws do.

    Each draw gets a few of the `replicates`, and each landscape or history gets as many draws.
    """
    from scipy.special import ndtri
    from scipy.stats import qmc

    wanted = max(min(max(_FARMS_IN_ALL // prepared.farms, _FEWEST_DRAWS), _MOST_DRAWS, replicates // 2), 1)
    count = math.ceil(2 ** math.floor(math.log2(wanted)) / prepared.strands) * prepared.strands
    bits, random = math.ceil(math.log2(count)), np.random.default_rng([seed, 8])
    points = qmc.Sobol(len(unknowns.priors), scramble=False).random_base2(bits)[:count]
    cells = (points * 2**bits).astype(np.int64) ^ random.integers(2**bits, size=points.shape[1])
    # Neighbours in the sequence differ in a pattern, which must not line up with the strands.
    shares = random.permutation(cells + random.random(cells.shape)) / 2**bits
    return Design(unknowns, [unknowns.values(scores) for scores in ndtri(shares)])
