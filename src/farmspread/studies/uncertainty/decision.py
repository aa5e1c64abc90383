"""How sure is the choice of a policy, and what would it be worth to know more?"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Integers
from farmspread.simulation.statistics import standard_error
from farmspread.studies.uncertainty.design import Design
from farmspread.studies.uncertainty.surface import Surface, means_by_draw, with_detail

_CONTENDERS, _RIVALS = 50, 5  # the policies that could be best once something is known, and those nearest the best
_TAIL = 3  # of the quantiles at each end, about 5%, where too few draws lie to name a best policy


class Decision(NamedTuple):
    """`chance_best` and `regret` are by policy. `choices` has the best `policy` at each `value` of each `unknown`."""

    chance_best: Floats
    regret: Floats
    summary: dict[str, Any]
    choices: pd.DataFrame


def weigh_policies(design: Design, scores: Floats, runs: pd.DataFrame, alone: bool) -> Decision:
    """`scores` has a row for each of the `runs` and a column for each policy. Lower is better.

    The regression says which policy one would choose with more knowledge, and the runs themselves what that choice
    saves. So a flaw in the regression cannot overstate the saving. The unknowns are `alone` if the draws differ in
    nothing else, such as their landscapes.
    """
    draw = design.draw_of(runs["replicate"])
    means = means_by_draw(scores, draw)[0]
    surface, overall = Surface(design, len(means)), means.mean(axis=0)
    expected = _expected(surface.fit(means).at_draws(), means, scores, draw)
    is_best = expected <= expected.min(axis=1, keepdims=True) * (1 + 1e-9)
    chance = (is_best / is_best.sum(axis=1, keepdims=True)).mean(axis=0)

    def saved_by(chosen: Integers) -> tuple[float, float]:
        saved = means[:, overall.argmin()] - means[np.arange(len(means)), chosen]
        return max(float(saved.mean()), 0.0), standard_error(saved, runs[: len(saved)])

    contenders, worths, choices = np.union1d(np.flatnonzero(chance), np.argsort(overall)[:_CONTENDERS]), {}, []
    for key, values, given in surface.fit(means[:, contenders]).given_each():
        policy, own = contenders[given.argmin(axis=1)], design.values(key)[: len(means), None]
        worths[key] = saved_by(policy[np.abs(own - values).argmin(axis=1)])
        along = pd.DataFrame({"unknown": key, "value": values, "policy": policy, "score": given.min(axis=1)})
        choices.append(along[_TAIL:-_TAIL])
    perfect = max(saved_by(expected.argmin(axis=1)), *worths.values())
    if alone and len(worths) == 1:
        worths = dict.fromkeys(worths, perfect)
    about, most = design.describe(), max(worths, key=lambda key: worths[key])
    for key, (worth, error) in worths.items():
        about["unknowns"][key] |= {"evppi": worth, "evppi_se": error}
    about |= {"evpi": perfect[0], "evpi_se": perfect[1], "most_worth_learning": most if worths[most][0] else None}
    table = pd.concat(choices).drop_duplicates().reset_index(drop=True)
    return Decision(chance, overall - overall.min() + perfect[0], about, table)


def _expected(smooth: Floats, means: Floats, scores: Floats, draw: Integers) -> Floats:
    """By draw and policy. The detail that counts is in the differences between the best few."""
    best, *rivals = np.argsort(means.mean(axis=0))[: _RIVALS + 1]
    gaps, noise = means_by_draw(scores[:, rivals] - scores[:, [best]], draw)
    misfit, size = (
        (gaps - smooth[:, rivals] + smooth[:, [best]]) ** 2,
        (smooth[:, best] + smooth[:, best].mean() + 1e-9) ** 2,
    )
    return with_detail(means, smooth, misfit.sum(axis=1) / size, noise.sum(axis=1) / size)
