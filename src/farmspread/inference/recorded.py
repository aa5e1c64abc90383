"""A line list's times as they were known on a given day."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from farmspread.model.arguments import argument, by_interface
from farmspread.model.cases import DAYS, Cases, day_in_words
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
    """A farm that was reported later counts as not yet known to be infected, and a row notified later as absent."""
    name, is_whole = cases.source.name, until is None or not (cases.notified >= math.floor(until) + 1).any()
    cases = _as_listed_by(cases, until)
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
    is_current = is_whole and horizon > last_day
    return Recorded(*days, until, horizon, whole_days, is_current, has_reports, has_reports and not lists_unfound)


def median_delay(cases: Cases) -> float | None:
    """From a case's report until it was notified, in days."""
    delays = cases.notified - cases.reported
    return float(np.nanmedian(delays)) if np.isfinite(delays).any() else None


def _as_listed_by(cases: Cases, until: float | None) -> Cases:
    """With no days in the rows that were notified after that day. By default the list is taken as it stands."""
    name, delay = cases.source.name, median_delay(cases) or 0
    if delay >= 1:
        warn(
            f"Cases entered {name} a median of {delay:g} days after they were found, so its last days lack some. "
            "Fits and forecasts do not allow for that, and so run low."
        )
    if until is None:
        return cases
    later, found = (
        cases.notified >= math.floor(until) + 1,
        np.fmin(cases.infected, cases.reported) < math.floor(until) + 1,
    )
    if (later & found).any():
        day, remedy = day_in_words(until, cases.first_date), "To use hindsight, add #notified=none to the file's name"
        remedy += by_interface(
            python=f", or give {argument('read_cases.columns', {'notified': 'none'})}.", command_line="."
        )
        if not (found & ~later).any():
            raise InputError(
                f"No case of {name} had been notified by {day}. Give a later {argument('until')}. {remedy}"
            )
        warn(
            f"{(later & found).sum():,} cases of {name} from {day} or before were notified later, and are left out. "
            + remedy
        )
    days: dict[str, Any] = {one: np.where(later, np.nan, getattr(cases, one)) for one in DAYS}
    return dataclasses.replace(cases, **days)
