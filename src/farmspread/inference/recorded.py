"""A line list's times as they were known on a given day."""

import math
from typing import NamedTuple

import numpy as np

from farmspread.model.arguments import argument
from farmspread.model.cases import Cases, day_in_words
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.settings.disease import Disease


class Recorded(NamedTuple):
    """By the list's rows, with NaN for what is not known. Nothing from the `horizon` on is, but for `planned` culls.

    On the continuous clock, a list of `whole_days` has its times at midday, but for vaccinations. A farm that was
    `confirmed` after its cull may have no time `reported`. The list `is_current` if it has no later event.
    """

    infected: Floats
    suspected: Floats
    reported: Floats
    confirmed: Floats
    culled: Floats
    planned: Floats
    vaccinated: Floats
    until: float
    horizon: float
    whole_days: bool
    is_current: bool
    has_reports: bool
    has_undetected: bool

    @property
    def is_case(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.infected) | np.isfinite(self.confirmed))


def recorded_by(cases: Cases, disease: Disease, until: float | None) -> Recorded:
    """A farm that was reported later counts as not yet known to be infected."""
    name = cases.source.name
    daily, span = disease.clock == "daily", disease.latent_days + disease.infectious_days
    times = np.array([cases.infected, cases.reported, cases.culled])
    if np.isnan(times).all():
        raise InputError(f"{name} has no infection, report or completed cull. Give a line list that has.")
    last_day = float(np.nanmax([*times, cases.vaccinated]))
    until = last_day if until is None else until
    whole_days = daily or not np.nansum(times[times < math.floor(until) + 1] % 1)
    horizon = math.floor(until) + 1.0 if whole_days else float(np.nextafter(until, np.inf))
    later = times >= horizon
    times[later] = np.nan
    times = np.r_[times, [cases.suspected, cases.planned]]
    infected, reported, culled, suspected, planned = np.floor(times) + 0.5 * (not daily) if whole_days else times
    has_reports = bool(np.isfinite(reported).any())
    unfound = has_reports & np.isnan(reported) & np.isnan(culled)
    infected[unfound & (later[1] | later[2])] = np.nan
    is_case, is_culled = np.isfinite(infected) | np.isfinite(reported), np.isfinite(culled)
    if not is_case.any():
        raise InputError(
            f"{name} has no infection or report by {day_in_words(until, cases.first_date)}. Give a later "
            f"{argument('until')}, or add their dates. A farm with only a cull date counts as culled pre-emptively."
        )
    if (unconfirmed := ~is_case & ~is_culled & (suspected < horizon) & ~later[1]).any():
        warn(f"In {name}, {some_of(list(cases.ids[unconfirmed]))} are only suspected, so they do not count as cases.")
    # A farm that was culled on suspicion had come to light by then. Others that were confirmed later never did.
    confirmed = reported
    reported = np.where(reported > culled, np.where(suspected <= culled, suspected, np.nan), reported)
    reported = np.where(reported < infected, infected, reported)
    lists_unfound = (unfound & (infected > horizon - span)).sum() > (reported > horizon - span).sum() / 4
    if lists_unfound:
        warn(f"{name} has recent infections with no report, so it is taken to list all, and no others are imputed.")
    elif not has_reports:
        warn(
            f"{name} has no report dates, so it is taken to list every infection up to "
            f"{day_in_words(until, cases.first_date)}. If recent ones may be unfound, add a column reported."
        )
    vaccinated = np.floor(cases.vaccinated) if whole_days else cases.vaccinated
    vaccinated = np.where(cases.vaccinated < horizon, vaccinated, np.nan)
    days = infected, suspected, reported, confirmed, culled, planned, vaccinated
    return Recorded(
        *days, until, horizon, whole_days, horizon > last_day, has_reports, has_reports and not lists_unfound
    )
