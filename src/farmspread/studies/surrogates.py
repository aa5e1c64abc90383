"""The landscapes that stand in for a release."""

import numpy as np

from farmspread.landscapes.release.surrogates import Surrogates, surrogate_count
from farmspread.model.ensemble import Ensemble
from farmspread.model.messages import progress
from farmspread.model.release import Release
from farmspread.simulation.workers import Arrays, Workers


def draw_surrogates(
    release: Release, seed: int, workers: Workers, replicates: int | None = None, count: int | None = None
) -> Ensemble:
    """So many, or by default as many as the `replicates` call for."""
    surrogates, count, drawn = Surrogates(release), count or surrogate_count(release, replicates), {}
    with progress("Drawing farms from the release", count) as advance:
        for number, arrays in workers.map(_draw, surrogates, [(seed, number) for number in range(count)]):
            drawn[number] = arrays
            advance(1)
    return surrogates.ensemble([drawn[number] for number in range(count)])


def _draw(surrogates: Surrogates, task: tuple[int, int], stop: np.ndarray) -> Arrays:
    return surrogates.draw(*task, stop)
