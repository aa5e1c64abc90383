"""Each route's and each farm type's share of transmission so far, from posterior draws of who infected whom."""

import numpy as np
import pandas as pd

from farmspread.inference.situation.reproduction import BETWEEN_FARMS
from farmspread.simulation.curves import QUANTILES


def transmission_shares(histories: pd.DataFrame, types: pd.Series, routes: list[str], horizon: float) -> pd.DataFrame:
    """A row for each route, of all infections but the index cases, and for each type, of those that farms caused.

    `types` has each farm's, by id, or is empty. `infections` is the mean number, and the rest describe the share.
    """
    past = histories[(histories["infected_day"] < horizon) & histories["route"].isin(routes)]
    spread = past[past["route"].isin(BETWEEN_FARMS)]
    draws = histories["draw"].nunique()
    parts = {"route": _shares(past["draw"], past["route"], routes, draws)}
    if len(types):
        parts["type"] = _shares(spread["draw"], spread["source"].map(types), sorted(set(types)), draws)
    return pd.concat(parts, names=["by", "group"]).reset_index()


def _shares(draw: pd.Series, group: pd.Series, groups: list[str], draws: int) -> pd.DataFrame:
    """The largest first. A draw with no such infection has no shares."""
    counts = pd.crosstab(draw.to_numpy(), group.to_numpy()).reindex(columns=groups, fill_value=0).astype(float)
    shares = counts.div(counts.sum(axis=1).replace(0, np.nan), axis=0)
    table = pd.DataFrame({"infections": counts.sum() / draws, "mean": shares.mean()})
    table = table.assign(**{name: shares.quantile(share) for name, share in QUANTILES.items()})
    return table.astype(float).sort_values("mean", ascending=False, kind="stable")
