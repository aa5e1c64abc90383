"""Joining line lists."""

import datetime
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from farmspread.model.case_places import joined_places
from farmspread.model.cases import DAYS, Cases, day_in_words, place_of
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted
from farmspread.model.source import Source, digest

_PAST = ("infected", "reported", "culled")


def joined(lists: Sequence[Cases]) -> Cases:
    """A row for each farm, with all that any list knows of it. Days count from the first infection, report or cull."""
    first_date, shifts = _calendar(lists)
    codes, ids = pd.factorize(np.concatenate([one.ids for one in lists]))
    first = np.unique(codes, return_index=True)[1]
    places = [(one, row) for one in lists for row in range(len(one))] if len(lists) > 1 else []
    days: dict[str, Floats] = {}
    listed: dict[str, Floats] = {}

    def stated(event: str, farm: int, pick: Callable[[Floats], np.integer] = np.nanargmax) -> str:
        row = pick(np.where(codes == farm, listed[event], np.nan))
        return f"{day_in_words(listed[event][row], first_date)} in {place_of(*places[row])}"

    for event in DAYS:
        given = np.concatenate([getattr(one, event) + shift for one, shift in zip(lists, shifts, strict=True)])
        listed[event] = given
        days[event] = np.full(len(ids), np.nan)
        np.fmax.at(days[event], codes, given)  # of two plans, the later has replaced the other
        if event != "planned" and (differs := given < days[event][codes]).any():
            farm = codes[differs.argmax()]
            early, late = stated(event, farm, np.nanargmin), stated(event, farm)
            raise InputError(f"Farm {quoted(ids[farm])} is {event} on {early}, but on {late}. Correct one.")
    days["notified"] = np.full(len(ids), np.nan)
    np.fmin.at(
        days["notified"], codes, np.concatenate([one.notified + k for one, k in zip(lists, shifts, strict=True)])
    )
    if (too_late := np.floor(days["vaccinated"]) > days["culled"]).any():
        farm = int(too_late.argmax())
        raise InputError(
            f"Farm {quoted(ids[farm])} is vaccinated on {stated('vaccinated', farm)}, after it is culled on "
            f"{stated('culled', farm)}. Correct one."
        )
    awaiting = np.bincount(codes, np.concatenate([one.awaiting_cull for one in lists])) > 0
    awaiting &= np.isnan(days["culled"])
    days["planned"][~awaiting] = np.nan
    past = np.concatenate([days[event] for event in _PAST])
    if first_date is not None and np.isfinite(past).any():
        origin = np.floor(np.nanmin(past))
        days, first_date = {event: one - origin for event, one in days.items()}, first_date + datetime.timedelta(origin)
    numbers = np.concatenate([one.row_numbers for one in lists])[first]
    farms_of = np.split(codes, np.cumsum([len(one) for one in lists])[:-1])
    return Cases(
        ids,
        first_date=first_date,
        source=_source(lists, first),
        row_numbers=numbers,
        awaiting_cull=awaiting,
        unconfirmed=np.bincount(codes, np.concatenate([one.unconfirmed for one in lists])) > 0,
        places=joined_places([(one.places, own) for one, own in zip(lists, farms_of, strict=True)], len(ids)),
        left_out=sum(one.left_out for one in lists),
        without_events=sum(one.without_events for one in lists),
        **days,
    )


def _calendar(lists: Sequence[Cases]) -> tuple[datetime.date | None, list[int]]:
    """The earliest date, and how many days after it each list starts to count."""
    dated = [one for one in lists if one.first_date]
    for one in lists if dated else ():
        if not one.first_date and np.isfinite([getattr(one, event) for event in DAYS]).any():
            raise InputError(f"{dated[0].source.name} has dates, but {one.source.name} has day numbers. Use one kind.")
    first = min((one.first_date for one in lists if one.first_date), default=None)
    return first, [(one.first_date - first).days if one.first_date and first else 0 for one in lists]


def _source(lists: Sequence[Cases], first_rows: np.ndarray) -> Source:
    sources = [one.source for one in lists]
    if len(sources) == 1:
        return sources[0]
    added = np.diff(np.searchsorted(first_rows, np.cumsum([0, *map(len, lists)])))
    return Source(
        " and ".join(one.name for one in sources),
        digest(one.sha256 for one in sources) if all(one.sha256 for one in sources) else None,
        tuple(note for one in sources for note in one.notes),
        parts=tuple((one.name, int(count)) for one, count in zip(sources, added, strict=True)),
    )
