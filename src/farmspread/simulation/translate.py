"""From a scenario to the engine's model."""

import math
from typing import Any, NamedTuple

import numpy as np

from farmspread.engine.compile import Array
from farmspread.engine.rates.course import DETECTION, PERIODS, DiseaseCourse
from farmspread.engine.rates.drift import NO_DRIFT
from farmspread.engine.simulate import records
from farmspread.engine.simulate.measures.listing import MEASURES, Measures
from farmspread.model.calendar import Calendar
from farmspread.model.farms import Farms, Floats, Texts
from farmspread.model.initial_state import History, InitialState
from farmspread.model.scenario import Scenario
from farmspread.simulation.herds import VARYING_VACCINE, steady_vaccine
from farmspread.simulation.index import Index
from farmspread.simulation.layout import Layout
from farmspread.simulation.rates import detection_by_farm
from farmspread.simulation.regimes import Regimes
from farmspread.simulation.seeding import build_seeding
from farmspread.simulation.spillover import NO_SPILLOVER, SpilloverGroups, build_spillover, spillover_ends

# Past this many proposals, going through a farm's lists is quicker than drawing from them.
CROWDED_ABOVE = 256.0
OWN_NUMBERING = records.Numbering(np.zeros(0, np.int32), np.zeros(0, np.int32))
_NO_DETECTION = np.zeros(0, DETECTION)
_OPEN_ENDED_BY = ("disease.infectious_days", "disease.reported_days", "control.culling.enabled")


class Parts(NamedTuple):
    """What is costly to build, and so is kept for all the scenarios that share it."""

    layout: Layout
    index: Index  # type: ignore[assignment]  # hides a method of tuples that nothing uses
    herds: records.Herds
    batches: records.Batches
    traffic: records.Traffic
    spillover: SpilloverGroups | None


def build_model(parts: Parts, scenario: Scenario, regimes: Regimes, calendar: Calendar, today: float) -> records.Model:
    """Runs start at the time `today`."""
    layout, index, herds, batches, traffic, groups = parts
    disease, spread, measures = course_of_infection(scenario), scenario.movements, measure_settings(regimes)
    max_days = today + (scenario.max_days or math.inf)
    changes = _changes(regimes, np.minimum(spillover_ends(regimes, calendar), max_days))
    until, height = float(changes.regimes["spillover_until"].max()), float(regimes.values("kernel.height").max())
    spillover = NO_SPILLOVER if groups is None else build_spillover(groups, layout.rows, regimes, until)
    factors = (*measures.zones["spread_factor"], *disease.curve, disease.after_report_factor)
    herds_vary = batches.used or len(herds.parts) > 1 or regimes.varies("kernel.height")
    vaccinating = bool(measures.vaccination["radius_km"].any())
    conditions = batches.used or groups is not None or len(regimes.names) > 0
    is_steady = vaccinating and not (batches.used or regimes.names)
    shares, doses = steady_vaccine(herds, index.heads, measures.vaccination[0]) if is_steady else VARYING_VACCINE
    detection = detection_by_farm(layout.landscape, scenario) if isinstance(layout.landscape, Farms) else _NO_DETECTION
    return records.Model(
        space=index.space_at(height),
        proposals=index.proposals,
        headroom=height,
        tran=index.tran,
        heads=index.heads,
        kept=index.kept,
        susceptible=index.susceptible,
        crowded_above=CROWDED_ABOVE,
        reactive=conditions or scenario.control.is_on or disease.first_report_delay_days > 0,
        damped=vaccinating or herds_vary or any(factor != 1 for factor in factors),
        open_ended=bool(np.isfinite(measures.culling["farms_per_day"]).any())
        or any(map(regimes.varies, _OPEN_ENDED_BY)),
        herds_vary=herds_vary,
        vaccinating=vaccinating,
        tracing=bool(measures.dangerous_contacts["enabled"].any()),
        tracing_movements=bool(measures.movement_tracing["enabled"].any()),
        max_days=max_days,
        disease=disease,
        drift=NO_DRIFT,
        seeding=build_seeding(layout, index, scenario, batches)._replace(start_day=today),
        numbering=OWN_NUMBERING,
        measures=measures,
        detection=detection[layout.rows] if len(detection) else detection,
        changes=changes,
        herds=herds,
        vaccine_shares=shares,
        doses=doses,
        batches=batches,
        spillover=spillover,
        traffic=traffic._replace(
            infectious_chance=spread.infectious_chance,
            exposed_chance=spread.exposed_chance,
            stop_at_report=spread.stop_at_report,
        ),
    )


def measure_settings(regimes: Regimes) -> Any:
    """Each measure's settings by regime, but the zones' by their kinds."""
    found, first = {}, regimes.scenarios[0]
    for name, file in MEASURES.items():
        tables = [getattr(own.control, name) for own in regimes.scenarios]
        tables = [zone for _, zone in regimes.zones()[0]] if name == "zones" else tables
        rows = [[getattr(table, key) for key in file.SETTINGS.names] for table in tables]
        found[name] = np.array([tuple(_as_number(one, first) for one in row) for row in rows], file.SETTINGS)
    return Measures(**found)


def _as_number(setting: Any, scenario: Scenario) -> Any:
    """A list of species becomes a bit for each. With no species in the scenario, any name stands for all animals."""
    if not isinstance(setting, tuple):
        return setting
    return (
        sum(1 << k for k, name in enumerate(scenario.species) if name in setting)
        if scenario.species
        else len(setting) > 0
    )


def _changes(regimes: Regimes, spillover_until: Floats) -> records.Changes:
    rows, heights = np.zeros(len(regimes.scenarios), records.REGIME), regimes.values("kernel.height")
    rows["infectious_days"] = regimes.values("disease.infectious_days")
    rows["reported_days"] = regimes.values("disease.reported_days")
    rows["height_share"], rows["herds"] = heights / (heights.max() or 1), regimes.herd_values()[1]
    rows["spillover_until"] = spillover_until
    return records.Changes(regimes.triggers, regimes.following, rows, regimes.zones()[1])


def course_of_infection(scenario: Scenario) -> DiseaseCourse:
    disease = scenario.disease
    curve = np.array(disease.infectiousness_curve or (1.0,))
    return DiseaseCourse(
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


def numbering(layout: Layout, ids: Texts) -> records.Numbering:
    """Each farm's number is the place of its id, unless the farms are not those of the ids."""
    if layout.farms is None or len(ids) != len(layout) or ((rows := layout.farms.find(ids)) < 0).any():
        return OWN_NUMBERING
    farms = layout.numbers()[rows]
    return records.Numbering(np.argsort(farms).astype(np.int32), farms.astype(np.int32))


def past_records(numbers: Array, history: History, initial_state: InitialState) -> Array:
    """`numbers` are the engine's, by the farms' rows. A farm may have no time but a planned cull or a vaccination."""
    others = np.setdiff1d(np.r_[initial_state.planned_rows, initial_state.vaccinated_rows], history.rows)
    rows, known = np.r_[history.rows, others], len(history.rows)
    past = np.zeros(len(rows), records.PAST)
    past[:] = (*[np.inf] * 6, 0, records.NOBODY, False)
    past["farm"], own = numbers[rows], past[:known]
    own["source"] = np.r_[numbers, records.NOBODY][history.sources]
    own["infected_at"], own["onset_at"] = history.infected_day, history.infectious_day
    own["reported_at"], own["culled_at"] = history.reported_day, history.culled_day
    order = np.argsort(rows)
    planned, vaccinated = (
        order[np.searchsorted(rows, own, sorter=order)]
        for own in (initial_state.planned_rows, initial_state.vaccinated_rows)
    )
    past["planned_at"][planned] = initial_state.planned_day
    past["vaccinated_at"][vaccinated] = initial_state.vaccinated_day
    past["vaccine_took"][vaccinated] = history.vaccine_took
    waiting = (past["reported_at"] < initial_state.day) & (past["planned_at"] < np.inf)
    past["culled_at"][waiting], past["planned_at"][waiting] = past["planned_at"][waiting], np.inf
    return past[np.lexsort([past["farm"], past["reported_at"]])]
