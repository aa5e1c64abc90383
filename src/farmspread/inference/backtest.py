"""How well would forecasts from past days have done?"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from farmspread.inference.hindsight import Records, found_days, has_reports
from farmspread.inference.scores import baseline_quantiles, interval_score, nearness, ranking_auc
from farmspread.model.arguments import argument
from farmspread.model.cases import Cases, day_in_words
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError, some_of, warn
from farmspread.simulation.curves import QUANTILES

_RECENT_DAYS = 14  # of the cases whose neighbours the baseline ranks first
_FEWEST_CASES, _MOST_ORIGINS, _LEAST_STEP_DAYS = 10, 10, 7  # for the origins that are not given
_PARTICULARS = re.compile(r'"[^"]*"| and [\d,]+ more|[-\d.,\s]')


def scored_event(cases: Cases) -> str:
    return "reported" if has_reports(cases) else "infected"


def event_days(records: Records) -> Floats:
    """For each listed farm, when it had the scored event as a simulation would count it, or NaN.

    A farm that was confirmed after its cull counts at the cull, if it was suspected by then or culls are tested.
    Otherwise no simulation would ever report it.
    """
    cases, scenario = records.cases, records.scenario
    if not has_reports(cases):
        return cases.infected
    changed = any(one.set.get("control.culling.tested") for one in scenario.changes.values())
    counts = (cases.suspected <= cases.culled) | scenario.control.culling.tested | changed
    return np.where(cases.reported > cases.culled, np.where(counts, cases.culled, np.nan), cases.reported)


def last_listed_day(cases: Cases) -> int:
    """That of the last event. A list with no case is refused, and cases that were never found are named."""
    found, name = found_days(cases), cases.source.name
    if np.isnan(found).all():
        raise InputError(f"{name} has no infection or report. Give a line list that has.")
    if (unfound := np.isfinite(cases.infected) & np.isnan(found)).any():
        warn(
            f"In {name}, {some_of(list(cases.ids[unfound]))} have a day of infection but no report or cull, so no "
            "forecast knows of them. If they were found, add their reports."
        )
    return math.floor(np.nanmax([cases.infected, cases.reported, cases.culled, cases.vaccinated]))


def spaced_origins(cases: Cases, latest: int, first: int | None, last: int | None, every_days: int | None) -> list[int]:
    """By default up to ten days, a week or more apart, from when ten cases were known until the `latest`."""
    if first is not None and last is not None and first > last:
        raise InputError(f"{argument('first_origin')} is after {argument('last_origin')}. Swap them.")
    found = np.sort(found_days(cases)[np.isfinite(found_days(cases))])
    end = latest if last is None else last
    start = min(math.floor(found[:_FEWEST_CASES][-1]), end) if first is None else first
    step = every_days or max(math.ceil((end - start) / (_MOST_ORIGINS - 1)), _LEAST_STEP_DAYS)
    return sorted(range(end, start - 1, -step) if first is None else range(start, max(start, end) + 1, step))


def _first_day_of_spread(records: Records) -> int:
    """When a case was first known that a fit would not take as given."""
    cases, seeding, found = records.cases, records.scenario.seeding, found_days(records.cases)
    began, first_event = np.fmin(cases.infected, found), np.nanmin(getattr(cases, scored_event(cases)))
    for day in np.unique(found[found >= first_event]):
        known = began[found <= day]
        if len(known) > seeding.count and np.ptp(known):
            return math.floor(day)
    raise InputError("Every case is an index case, so there is no spread to fit. Give more cases.")


def usable_origins(records: Records, origins: Sequence[int], horizon_days: int, complete_until: int) -> list[int]:
    """Those by which there was some spread to fit, and whose whole horizon the list covers."""
    cases = records.cases

    def words(day: int) -> str:
        return day_in_words(day, cases.first_date)

    earliest, latest = _first_day_of_spread(records), complete_until - horizon_days
    usable = sorted({day for day in origins if earliest <= day <= latest})
    why = f"The line list first shows spread on {words(earliest)} and is complete until {words(complete_until)}, so"
    later = f"If the list is complete for longer, give {argument('complete_until')}."
    if latest < earliest:
        raise InputError(
            f"{why} no forecast of {horizon_days} days can be checked. Lower {argument('horizon_days')}. {later}"
        )
    why += (
        f" forecasts of {horizon_days} days can be checked only from origins of {words(earliest)} to {words(latest)}."
    )
    if not usable:
        raise InputError(f"{why} Give such an origin. {later}")
    if dropped := sorted(set(origins) - set(usable)):
        named = ", ".join(map(words, dropped[:5])) + f" and {len(dropped) - 5:,} more" * (len(dropped) > 5)
        warn(f"{why} These are left out: {named}." + f" {later}" * (dropped[-1] > latest))
    return usable


class Ranking(NamedTuple):
    """Farms or areas: their places, and their ranks, which are NaN for those that were no longer at risk.

    `listed` has the row among them of each farm of the line list, or -1.
    """

    places: Floats
    rank: Floats
    listed: Integers


def score_origin(
    ranking: Ranking, records: Records, origin: int, horizon_days: int, quantiles: Floats
) -> dict[str, Any]:
    """One row of the scores."""
    places, rank, listed = ranking
    known, end = records.as_on(origin), origin + 1
    ahead = event_days(records) - end
    came = (ahead >= 0) & (ahead < horizon_days)
    observed, recent = int(came.sum()), int((event_days(known) >= end - horizon_days).sum())
    at_risk, happened = np.isfinite(rank), np.isin(np.arange(len(rank)), listed[came])
    found = found_days(known.cases)
    lately = found >= end - _RECENT_DAYS
    sources = listed[pd.Index(records.cases.ids).get_indexer(known.cases.ids)][
        lately if lately.any() else np.isfinite(found)
    ]

    def judge(prefix: str, counts: Floats, risk: Floats) -> dict[str, Any]:
        scores = dict(zip(QUANTILES, counts, strict=True)) | {
            "score": interval_score(counts, observed),
            "held": bool(counts[0] <= observed <= counts[-1]),
            "auc": ranking_auc(risk[at_risk], happened[at_risk]),
        }
        return {prefix + name: value for name, value in scores.items()}

    return (
        {"origin_day": origin, "cases": int(np.isfinite(found).sum()), "recent": recent, "observed": observed}
        | judge("", quantiles, -rank)
        | judge("baseline_", baseline_quantiles(recent), nearness(places, places[sources]))
    )


def summarise_scores(scores: pd.DataFrame) -> dict[str, Any]:
    columns = {"score": "score", "coverage": "held", "auc": "auc"}
    forecast, baseline = (
        {key: scores[prefix + column].mean() for key, column in columns.items()} for prefix in ("", "baseline_")
    )
    ratio = forecast["score"] / baseline["score"]
    return {"origins": len(scores), "forecast": forecast, "baseline": baseline, "score_ratio": ratio}


def warn_of_origins(notes: Mapping[int, Sequence[str]], cases: Cases) -> None:
    """Once for each kind of note that the fits and forecasts gave, since most differ only in their numbers and ids."""
    kinds: dict[str, dict[int, str]] = {}
    for origin in sorted(notes):
        for note in notes[origin]:
            kinds.setdefault(_PARTICULARS.sub("", note), {}).setdefault(origin, note)
    for own in kinds.values():
        (origin, note), others = list(own.items())[-1], len(own) - 1
        if len(own) < len(notes) or len(set(own.values())) > 1:
            likewise = f", and likewise {others} earlier origin{'s' * (others > 1)}" * bool(others)
            note = f"From {day_in_words(origin, cases.first_date)}{likewise}: {note}"
        warn(note)
