"""The states in which an outbreak may stand on a day, from which simulations take it up."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from farmspread.engine.rates.drift import WEEK_DAYS
from farmspread.engine.simulate.records import INDEX, LOCAL
from farmspread.inference.draws import Draw, Exposures
from farmspread.inference.drift import WEEKS_AHEAD, Weeks, walk_on
from farmspread.inference.evidence import Evidence
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.initial_state import Fitted, Frailty, History, InitialState
from farmspread.model.priors import BACKGROUND, DRIFT_STEP, FRAILTY, settings_among
from farmspread.simulation.rates import farm_rates

BACKGROUND_DAYS = 28  # for which introductions from outside go on; without an end to them no outbreak would end


def state_today(
    farms: Farms,
    evidence: Evidence,
    draws: Sequence[Draw],
    exposures: Exposures,
    seed: int,
    fitted: Fitted | None,
    background_days: int = BACKGROUND_DAYS,
    earliest: float = math.inf,
) -> InitialState:
    """A history for each of the draws, in which any drift walks on. Its time 0 is no later than `earliest`."""
    random, horizon, levels = np.random.default_rng([seed, 5]), evidence.rules.horizon, None
    if DRIFT_STEP in draws[0].values:
        levels = walk_on(np.array([one.levels for one in draws]), [one.values for one in draws], WEEKS_AHEAD, random)
    outside = horizon, horizon + background_days
    return _state(farms, evidence, draws, exposures, levels, horizon, outside, random, fitted, earliest)


def pooled_state(states: Sequence[InitialState]) -> InitialState:
    """From one for each landscape. They share their time 0, their number of histories and the rows of listed farms."""
    return dataclasses.replace(
        states[0],
        histories=tuple(one for each in zip(*(own.histories for own in states), strict=True) for one in each),
        exposure=np.concatenate([own.exposure for own in states]),
        undetected=np.ravel([own.undetected for own in states], "F"),
        background=float(np.mean([own.background for own in states])),
    )


def state_on(
    time: float,
    farms: Farms,
    evidence: Evidence,
    draws: Sequence[Draw],
    exposures: Exposures,
    seed: int,
    fitted: Fitted,
) -> InitialState:
    """At an earlier time, a whole number of days before the horizon. From there the drift is as fitted."""
    levels = np.array([one.levels for one in draws]) if DRIFT_STEP in draws[0].values else None
    draws = [_as_it_stood(one, time, evidence) for one in draws]
    outside = max(time, evidence.rules.start), evidence.rules.horizon
    return _state(farms, evidence, draws, exposures, levels, time, outside, np.random.default_rng([seed, 6]), fitted)


def _as_it_stood(draw: Draw, time: float, evidence: Evidence) -> Draw:
    """Index cases that are yet to come are kept as introductions. Those with no infection yet are left to the model."""
    infected, onset, reported, culled = times = draw.times.copy()
    has_begun = time > evidence.rules.start
    kept = (draw.routes == INDEX) | ((infected < time) & has_begun) | ((culled < time) & np.isinf(infected))
    # A farm that was culled unreported would have run its course, as far as anyone knew then.
    disease, cut_short = evidence.rules.disease, np.isinf(reported) & (culled >= time)
    means = disease.infectious_days, disease.reported_days
    infectious_days, waiting_days = np.ceil(means) if disease.daily else means
    reported[cut_short] = np.maximum(onset + infectious_days, time)[cut_short]
    culled[cut_short] = reported[cut_short] + waiting_days
    times[1:, (infected >= time) & np.isfinite(infected)] = np.inf
    sources = np.where(np.isin(draw.sources, draw.rows[kept]), draw.sources, -1)
    return draw._replace(rows=draw.rows[kept], routes=draw.routes[kept], sources=sources[kept], times=times[:, kept])


def _state(
    farms: Farms,
    evidence: Evidence,
    draws: Sequence[Draw],
    exposures: Exposures,
    levels: Floats | None,
    time: float,
    outside: tuple[float, float],
    random: np.random.Generator,
    fitted: Fitted | None,
    earliest: float = math.inf,
) -> InitialState:
    """Introductions at the background rate come between the two times of `outside`."""
    day = math.ceil(time - min(earliest, *(one.times.min(initial=time) for one in draws)))
    shift, vaccinated = day - time, evidence.vaccinated < time
    due = np.isfinite(evidence.planned) & (time == evidence.rules.horizon)
    at_risk = np.flatnonzero(farm_rates(farms, evidence.stages[0].scenario).sus > 0)
    at_risk, histories = farms.canonical_order[np.isin(farms.canonical_order, at_risk)], []
    usual_exposure = np.mean([one.exposure for one in draws])
    for number, draw in enumerate(draws):
        rows, days = _introductions(draw, at_risk, outside, evidence.rules.disease.daily, random)
        infected, onset, reported, culled = (
            np.c_[draw.times, np.vstack([days, np.full((3, len(days)), np.inf)])] + shift
        )
        frailty = None
        if FRAILTY in draw.values:
            frailty = Frailty(draw.values[FRAILTY], draw.exposure / (usual_exposure or 1), int(random.integers(2**63)))
        histories.append(
            History(
                np.r_[draw.rows, rows],
                np.r_[np.where(draw.routes == LOCAL, draw.sources, -1), np.full(len(rows), -1)],
                infected,
                onset,
                reported,
                culled,
                vaccine_took=np.isin(evidence.rows[vaccinated], draw.protected),
                settings=settings_among(draw.values),
                drift=None if levels is None else np.exp(levels[number]),
                frailty=frailty,
                escaped=exposures.escaped if frailty else None,
            )
        )
    listed = evidence.rows[: evidence.listed]
    return InitialState(
        day=day,
        origin=evidence.origin._replace(day=time - day),
        histories=tuple(histories),
        planned_rows=evidence.rows[due],
        planned_day=evidence.planned[due] + shift,
        vaccinated_rows=evidence.rows[vaccinated],
        vaccinated_day=evidence.vaccinated[vaccinated] + shift,
        exposure=exposures.recent,
        undetected=np.array(
            [(~np.isin(one.rows, listed) & (one.times[0] < time) & (one.times[3] >= time)).sum() for one in draws]
        ),
        background=float(np.mean([one.values.get(BACKGROUND, 0) for one in draws])),
        background_days=outside[1] - outside[0],
        drift_start=day + round(evidence.rules.horizon - time) - WEEK_DAYS * Weeks.of(evidence).count,
        fitted=fitted,
    )


def _introductions(
    draw: Draw, at_risk: Integers, span: tuple[float, float], daily: bool, random: np.random.Generator
) -> tuple[Integers, Floats]:
    """The rows that the background would infect, and when."""
    if not (background := draw.values.get(BACKGROUND, 0)):
        return at_risk[:0], np.zeros(0)
    waits = random.exponential(1 / background, len(at_risk))
    soon = (waits < span[1] - span[0]) & ~np.isin(at_risk, draw.rows)
    return at_risk[soon], span[0] + (np.floor(waits[soon]) if daily else waits[soon])
