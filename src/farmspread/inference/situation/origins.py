"""The past days from which the method is tried, chosen so that tomorrow's are mostly today's."""

import datetime
import math

import numpy as np
import pandas as pd

from farmspread.inference.backtest import event_days
from farmspread.inference.hindsight import Records
from farmspread.model.cases import DAYS
from farmspread.model.farms import Floats
from farmspread.model.source import digest

HORIZONS_DAYS = (14, 7)
FEWEST_CASES = 5


def choose_origins(
    case_days: Floats, until: float, first_date: datetime.date | None, most: int
) -> tuple[list[int], int]:
    """The latest Sundays, or multiples of 7, with enough cases before them and a whole horizon after, and that horizon.

    A young outbreak gets the shorter horizon, if the longer leaves it fewer than two origins.
    """
    days, offset = np.sort(case_days[np.isfinite(case_days)]), first_date.toordinal() if first_date else 0
    origins: list[int] = []
    for horizon_days in HORIZONS_DAYS:
        if len(days) >= FEWEST_CASES:
            latest = math.floor(until) - horizon_days
            weekly = range(latest - (latest + offset) % 7, math.floor(days[FEWEST_CASES - 1]) - 1, -7)
            origins = sorted(weekly[:most])
        if len(origins) >= min(most, 2):
            break
    return origins, horizon_days


def digest_of_origin(records: Records, origin: int, horizon_days: int) -> str:
    """Of what was known on that day, and of the cases that followed. Later records, and the order of rows, leave it."""
    scenario, cases, stocking, movements = records.as_on(origin)
    ahead = event_days(records) - (origin + 1)
    places = (cases.places.x, cases.places.y) if cases.places else ()
    parts = [
        origin,
        horizon_days,
        scenario.to_toml(),
        cases.first_date,
        _rows(cases.ids, *(getattr(cases, one) for one in DAYS), *places),
    ]
    parts.append(_rows(records.cases.ids[(ahead >= 0) & (ahead < horizon_days)]))
    if stocking is not None:
        parts += [stocking.first_date, _rows(stocking.ids, stocking.start, stocking.end, stocking.head)]
    if movements is not None:
        parts += [movements.first_date, _rows(movements.senders, movements.receivers, movements.days)]
    return digest(parts)


def _rows(*columns: np.ndarray | None) -> np.ndarray:
    """Their hashes, sorted."""
    return np.sort(pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False).to_numpy())
