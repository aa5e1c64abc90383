"""How far the expected outbreak depends on the unknowns."""

from typing import Any

import numpy as np
import pandas as pd

from farmspread.simulation.outcome import TAKE_OFF_ABOVE
from farmspread.simulation.statistics import describe
from farmspread.studies.uncertainty.design import Design
from farmspread.studies.uncertainty.surface import Surface, means_by_draw, with_detail

_MEASURES = ("infected", "impact", "duration_days", "cost")


def describe_sensitivity(design: Design, runs: pd.DataFrame) -> tuple[dict[str, Any], pd.DataFrame]:
    """The summary's `uncertainty`, and the mean outcomes along each unknown."""
    outcomes = runs[list(_MEASURES)].dropna(axis=1).assign(take_off=runs["infected"] > TAKE_OFF_ABOVE).astype(float)
    means, noise = means_by_draw(outcomes.to_numpy(), design.draw_of(runs["replicate"]))
    fitted, highest = Surface(design, len(means)).fit(means), np.where(outcomes.columns == "take_off", 1, np.inf)
    smooth = np.minimum(fitted.at_draws(), highest)
    expected = {
        name: with_detail(own, even, (own - even) ** 2, chance)
        for name, own, even, chance in zip(outcomes, means.T, smooth.T, noise.T, strict=True)
    }
    table = pd.concat(
        pd.DataFrame(np.minimum(given, highest), columns=outcomes.columns).assign(unknown=key, value=values)
        for key, values, given in fitted.given_each()
    )
    about, variance = design.describe(), expected["infected"].var()
    for key, own in table.groupby("unknown")["infected"]:
        about["unknowns"][key]["share_of_variance"] = min(own.var(ddof=0) / variance, 1) if variance > 1e-9 else 0.0
    about["expected"] = {name: describe(own) | {"se": None} for name, own in expected.items()}
    return about, table[["unknown", "value", *outcomes]].drop_duplicates().reset_index(drop=True)
