"""How sure is the choice of a policy, and what would it be worth to know more?"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Integers
from farmspread.studies.uncertainty.design import Design
from farmspread.studies.uncertainty.surface import Fitted, Surface, means_by_draw, with_detail

_CONTENDERS, _RIVALS = 50, 5  # the policies that could be best once something is known, and those nearest the best
_RESAMPLES = 24


class Decision(NamedTuple):
    """`chance_best` and `regret` are by policy. `choices` has the best `policy` at each `value` of each `unknown`."""

    chance_best: Floats
    regret: Floats
    summary: dict[str, Any]
    choices: pd.DataFrame


def weigh_policies(design: Design, scores: Floats, draw: Integers, alone: bool, seed: int) -> Decision:
    """`scores` has a row for each run and a column for each policy. Lower is better.

    The unknowns are `alone` if the draws differ in nothing else, such as their landscapes.
    """
    means = means_by_draw(scores, draw)[0]
    surface = Surface(design, len(means))
    expected = _expected(surface.fit(means).at_draws(), means, scores, draw)
    least = expected.min(axis=1, keepdims=True)
    is_best = expected <= least + 1e-9 * np.abs(least)
    chance, regret = (is_best / is_best.sum(axis=1, keepdims=True)).mean(axis=0), (expected - least).mean(axis=0)
    contenders = np.union1d(np.flatnonzero(chance), np.argsort(regret)[:_CONTENDERS])
    fitted, random = surface.fit(means[:, contenders]), np.random.default_rng([seed, 9])
    again = np.array(
        [_worths(surface.fit(means[:, contenders], random.exponential(size=len(means)))) for _ in range(_RESAMPLES)]
    )
    # Noise makes the least of several means too low. The resamples show by how much.
    worths, errors = np.clip(2 * _worths(fitted) - again.mean(axis=0), 0, regret.min()), again.std(axis=0, ddof=1)
    if alone and len(surface.keys) == 1:
        worths[1] = regret.min()
    about = design.describe()
    for key, worth, error in zip(surface.keys, worths[1:], errors[1:], strict=True):
        about["unknowns"][key] |= {"evppi": worth, "evppi_se": error}
    about |= {"evpi": regret.min(), "evpi_se": errors[0]}
    about["most_worth_learning"] = surface.keys[int(worths[1:].argmax())] if worths[1:].any() else None
    choices = [
        pd.DataFrame(
            {"unknown": key, "value": values, "policy": contenders[given.argmin(axis=1)], "score": given.min(axis=1)}
        )
        for key, values, given in fitted.given_each()
    ]
    return Decision(chance, regret, about, pd.concat(choices).drop_duplicates().reset_index(drop=True))


def _expected(smooth: Floats, means: Floats, scores: Floats, draw: Integers) -> Floats:
    """By draw and policy. The detail that counts is in the differences between the best few."""
    best, *rivals = np.argsort(means.mean(axis=0))[: _RIVALS + 1]
    gaps, noise = means_by_draw(scores[:, rivals] - scores[:, [best]], draw)
    misfit, size = (
        (gaps - smooth[:, rivals] + smooth[:, [best]]) ** 2,
        (smooth[:, best] + smooth[:, best].mean() + 1e-9) ** 2,
    )
    return with_detail(means, smooth, misfit.sum(axis=1) / size, noise.sum(axis=1) / size)


def _worths(fitted: Fitted) -> Floats:
    """What is saved by choosing once all the unknowns are known, and then by knowing each alone."""
    cases = [fitted.at_draws(), *(given for *_, given in fitted.given_each())]
    return np.array([own.mean(axis=0).min() - own.min(axis=1).mean() for own in cases])
