"""From a scenario to the engine's model."""

import math
from typing import Any

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.rates.course import PERIODS, Disease
from farmspread.engine.simulate import records
from farmspread.engine.simulate.measures.listing import MEASURES, Measures
from farmspread.engine.simulate.measures.vaccination import VACCINEE
from farmspread.model.initial_state import History, InitialState
from farmspread.model.messages import InputError
from farmspread.model.scenario import Scenario
from farmspread.simulation.index import Index
from farmspread.simulation.layout import Layout
from farmspread.simulation.rates import farm_rates, mean_heads

# Past this many proposals, going through a farm's lists is quicker than drawing from them.
CROWDED_ABOVE = 256.0
_NEAREST = 5
_NO_LIMIT = 1e15  # finite, since the engine multiplies capacities by 0


def build_model(layout: Layout, index: Index, scenario: Scenario, traffic: records.Traffic) -> records.Model:
    disease, spread, measures = course_of_infection(scenario), scenario.movements, _measures(scenario)
    factors = (*measures.zones["spread_factor"], *disease.curve, disease.after_report_factor)
    vaccinating = scenario.control.vaccination.is_on
    return records.Model(
        space=index.space_at(scenario.kernel.height),
        proposals=index.proposals,
        headroom=scenario.kernel.height,
        tran=index.tran,
        heads=index.heads,
        susceptible=index.susceptible,
        crowded_above=CROWDED_ABOVE,
        reactive=scenario.control.is_on or disease.first_report_delay_days > 0,
        damped=vaccinating or any(factor != 1 for factor in factors),
        max_days=scenario.max_days or math.inf,
        disease=disease,
        seeding=_seeding(layout, scenario),
        measures=measures,
        vaccinees=_vaccinees(layout, scenario),
        traffic=traffic._replace(
            infectious_chance=spread.infectious_chance,
            exposed_chance=spread.exposed_chance,
            stop_at_report=spread.stop_at_report,
        ),
    )


def _measures(scenario: Scenario) -> Any:
    found = {}
    for name, file in list(MEASURES.items())[1:]:
        table = getattr(scenario.control, name)
        tables = [one for _, one in sorted(table.items()) if one.is_on] if isinstance(table, dict) else [table]
        rows = [tuple(min(getattr(one, key), _NO_LIMIT) for key in file.SETTINGS.names) for one in tables]
        found[name] = np.array(rows, file.SETTINGS)
    return Measures(**found)


def course_of_infection(scenario: Scenario) -> Disease:
    disease = scenario.disease
    curve = np.array(disease.infectiousness_curve or (1.0,))
    return Disease(
        daily=disease.clock == "daily",
        periods=PERIODS.index(disease.periods),
        shape=disease.gamma_shape if disease.periods == "gamma" else 1.0,
        latent_days=disease.latent_days,
        infectious_days=disease.infectious_days,
        reported_days=disease.reported_days,
        first_report_delay_days=disease.first_report_delay_days,
        after_report_factor=disease.after_report_factor,
        curve=curve,
        curve_before=np.cumsum(curve) - curve,
        plain=bool((curve == 1).all() and disease.after_report_factor == 1),
        peak=float(curve.max() * max(disease.after_report_factor, 1)),
    )


def _seeding(layout: Layout, scenario: Scenario) -> records.Seeding:
    seeding, chosen = scenario.seeding, np.zeros(0, np.int64)
    if seeding.ids:
        chosen = np.sort(layout.numbers()[layout.known_farms("seeding.ids").rows_of(seeding.ids, "seeding.ids")])
    elif seeding.farms > len(layout):
        raise InputError(
            f"seeding.farms is {seeding.farms:,}, but {layout.landscape.source.name} has only {len(layout):,}. "
            "Lower it."
        )
    within_km = -1.0 if seeding.within_km is None else seeding.within_km
    return records.Seeding(seeding.farms, within_km, chosen, np.zeros(0, records.PAST), 0.0)


def most_alike(layout: Layout, index: Index, farms: list[tuple[float, float, float]]) -> Array:
    """For each x, y and Tran, the engine's farm that is closest in Tran among the few that are nearest."""
    chosen: list[int] = []
    for x_km, y_km, tran in farms:
        distance = np.hypot(layout.places["x"] - x_km, layout.places["y"] - y_km)
        distance[chosen] = np.inf
        near = np.flatnonzero(distance <= np.sort(distance)[:_NEAREST][-1])
        chosen.append(near[np.lexsort([distance[near], np.abs(index.tran[near] - tran), np.isinf(distance[near])])[0]])
    return np.unique(chosen)


def past_records(numbers: Array, history: History, initial_state: InitialState) -> Array:
    """`numbers` are the engine's, by the farms' rows. A farm that has only a planned cull has no other time."""
    rows, known = np.r_[history.rows, np.setdiff1d(initial_state.planned_rows, history.rows)], len(history.rows)
    past = np.zeros(len(rows), records.PAST)
    past[:] = (*[np.inf] * 5, 0, records.NOBODY)
    past["farm"], own = numbers[rows], past[:known]
    own["source"] = np.r_[numbers, records.NOBODY][history.sources]
    own["infected_at"], own["onset_at"] = history.infected_day, history.infectious_day
    own["reported_at"], own["culled_at"] = history.reported_day, history.culled_day
    order = np.argsort(rows)
    past["planned_at"][order[np.searchsorted(rows, initial_state.planned_rows, sorter=order)]] = (
        initial_state.planned_day
    )
    waiting = (past["reported_at"] < initial_state.day) & (past["planned_at"] < np.inf)
    past["culled_at"][waiting], past["planned_at"][waiting] = past["planned_at"][waiting], np.inf
    return past[np.lexsort([past["farm"], past["reported_at"]])]


def _vaccinees(layout: Layout, scenario: Scenario) -> Array:
    vaccine, landscape = scenario.control.vaccination, layout.landscape
    farms = np.zeros(len(layout) if vaccine.radius_km > 0 else 0, VACCINEE)
    if len(farms):
        kept = [mean_heads(landscape, name)[layout.rows] for name in scenario.species if name in vaccine.species]
        farms["doses"] = sum(kept) if scenario.species else 1
        rates = zip(farm_rates(landscape, scenario, vaccinated=True), farm_rates(landscape, scenario), strict=True)
        for name, (after, before) in zip(("sus_factor", "tran_factor"), rates, strict=True):
            farms[name] = np.divide(after, before, out=np.ones_like(before), where=before > 0)[layout.rows]
    return farms
