"""Movements in the engine's terms."""

import numpy as np
import pandas as pd

from farmspread.engine.simulate.records import NOBODY, Traffic
from farmspread.model.arguments import argument
from farmspread.model.calendar import Calendar
from farmspread.model.cells import Cells
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.movements import Movements
from farmspread.model.scenario import Scenario
from farmspread.simulation.layout import Layout

MOST_PER_DAY = 1000  # from one farm; more is surely a total for a year or a region
REPEATED_DAYS, _REPEATS = 14, 26  # whole weeks, since trade keeps to its weekdays

_NONE = np.zeros(0, np.int64)
NO_TRAFFIC = Traffic(
    False, False, 0.0, 0.0, False, 0.0, np.inf, _NONE, _NONE, np.zeros(0), np.zeros(0), _NONE, _NONE, _NONE
)


def build_traffic(layout: Layout, movements: Movements | None) -> Traffic:
    """A farm sends as itself, or as one of its region's farms. Rows that name unknown ones are left out."""
    if movements is None:
        return NO_TRAFFIC
    regions = _regions(layout)
    if _is_between_regions(layout, movements, regions):
        if regions is None:
            raise InputError(
                f"{movements.source.name} has rates between regions, but {layout.landscape.source.name} has no "
                f"regions. Use {argument('read_farms.columns', {'region': 'HEADER'})}."
            )
        sender, names = pd.factorize(regions, sort=True)
        ends = [pd.Index(names).get_indexer(end) for end in (movements.senders, movements.receivers)]
        kept = _known(movements, ends, "regions", layout)
    else:
        farms, numbers = layout.known_farms("the movements"), np.r_[layout.numbers(), NOBODY]
        sender = np.arange(len(layout))
        ends = [numbers[farms.find(end)] for end in (movements.senders, movements.receivers)]
        kept = _known(movements, ends, "farms", layout)
    sizes = np.bincount(sender)
    kept &= (ends[0] != ends[1]) | (sizes[ends[0]] > 1)  # a farm cannot infect itself
    if movements.per_day is not None:
        kept &= movements.per_day > 0
    values = movements.days if movements.per_day is None else movements.per_day / sizes[ends[0]]
    assert values is not None
    return _tabulate(movements, sender, sizes, ends[0][kept], ends[1][kept], values[kept])


def _tabulate(
    movements: Movements, sender: Integers, sizes: Integers, senders: Integers, receivers: Integers, values: Floats
) -> Traffic:
    order = np.lexsort([receivers, values, senders])
    senders, receivers, keys = senders[order], receivers[order], values[order]
    rows, rates = np.bincount(senders, minlength=len(sizes)), np.zeros(0)
    if movements.per_day is not None:
        rates = np.bincount(senders, keys, len(sizes)).astype(np.float64)
        keys = pd.Series(keys).groupby(senders).cumsum().to_numpy() - keys
        if rates.max() > MOST_PER_DAY:
            raise InputError(
                f"In {movements.source.name}, one farm would send {rates.max():,.0f} movements a day. "
                f"Give per_day as movements a day, at most {MOST_PER_DAY:,} from a farm."
            )
    return NO_TRAFFIC._replace(
        used=True,
        recorded=movements.per_day is None,
        sender=np.where(rows[sender] > 0, sender, NOBODY),
        start=np.r_[0, np.cumsum(rows)],
        keys=keys,
        rates=rates,
        first_member=(np.cumsum(sizes) - sizes)[receivers],
        member_count=sizes[receivers],
        members=np.argsort(sender, kind="stable"),
    )


def continued(traffic: Traffic, today: float) -> Traffic:
    """Recorded movements for a run that starts at the time `today`. Once the records end, their last days repeat."""
    if not traffic.recorded:
        return traffic
    times, senders = (
        traffic.keys - traffic.first_day,
        np.repeat(np.arange(len(traffic.start) - 1), np.diff(traffic.start)),
    )
    known = np.flatnonzero(times < traffic.known_until)
    end = max(today, np.floor(times[known].max(initial=-np.inf)) + 1)
    recent = known[times[known] >= end - REPEATED_DAYS]
    rows = np.r_[known, np.tile(recent, _REPEATS)]
    later = np.r_[np.zeros(len(known)), np.repeat(REPEATED_DAYS * np.arange(1, _REPEATS + 1), len(recent))]
    order = np.argsort(senders[rows], kind="stable")  # each sender's rows stay in order of time
    rows, counts = rows[order], np.bincount(senders[rows], minlength=len(traffic.start) - 1)
    return traffic._replace(
        known_until=np.inf,
        sender=np.where(counts[traffic.sender] > 0, traffic.sender, NOBODY),
        start=np.r_[0, np.cumsum(counts)],
        keys=traffic.keys[rows] + later[order],
        first_member=traffic.first_member[rows],
        member_count=traffic.member_count[rows],
    )


def _regions(layout: Layout) -> np.ndarray | None:
    """By the engine's numbers."""
    landscape = layout.landscape
    if isinstance(landscape, Cells) and landscape.members is not None and landscape.members.regions is not None:
        return landscape.members.regions[np.argsort(layout.numbers())]
    return None if landscape.regions is None else landscape.regions[layout.rows]


def _is_between_regions(layout: Layout, movements: Movements, regions: np.ndarray | None) -> bool:
    if movements.between_regions is not None or movements.per_day is None or regions is None:
        return bool(movements.between_regions)
    names = pd.Index(np.r_[movements.senders, movements.receivers]).unique()
    as_regions = names.isin(set(regions)).sum()
    as_farms = 0 if layout.farms is None else (layout.farms.find(names.to_numpy()) >= 0).sum()
    if as_regions and as_regions == as_farms:
        raise InputError(
            f"The names in {movements.source.name} could be farms or regions. Head its columns from_id and to_id, "
            "or from_region and to_region."
        )
    return bool(as_regions > as_farms)


def _known(movements: Movements, ends: list[Integers], kind: str, layout: Layout) -> np.ndarray:
    senders, receivers = ends
    known = (senders >= 0) & (receivers >= 0)
    if not known.all():
        unknown = pd.unique(np.r_[movements.senders[senders < 0], movements.receivers[receivers < 0]])
        problem = (
            f"{(~known).sum():,} of the {len(known):,} rows in {movements.source.name} name {kind} that are not in "
            f"{layout.landscape.source.name}: {some_of(list(unknown))}."
        )
        if not known.any():
            raise InputError(f"{problem} Use the same names in both files.")
        warn(f"{problem} They are left out.")
    return np.asarray(known)


def first_day(movements: Movements, scenario: Scenario, calendar: Calendar, shares_days: bool) -> float:
    """The day of the records that is time 0. With `shares_days`, other files count days as the scenario does."""
    if movements.days is None:
        return 0.0
    start, name = scenario.movements, movements.source.name
    if start.start_day is not None:
        return start.start_day + calendar.zero
    if start.start_date is not None and movements.first_date is None:
        raise InputError(f"movements.start_date is a date, but {name} has day numbers. Set movements.start_day.")
    if start.start_date is not None and movements.first_date is not None:
        return (start.start_date - movements.first_date).days + calendar.zero
    if shares_days or calendar.start_date:
        return 0.0 - calendar.of_file(movements.first_date, name)
    return float(np.floor(movements.days.min()))
