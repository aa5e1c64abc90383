"""Joint draws of the parameters and of the whole outbreak, and the tables in which a fit keeps them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.engine.likelihood.records import COURSE
from farmspread.engine.simulate.records import ROUTES
from farmspread.inference.evidence import Evidence
from farmspread.inference.likelihood import Likelihood
from farmspread.inference.past import stage_at
from farmspread.inference.sources import draw_sources
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.priors import FRAILTY

_TIMES = ("infected_day", "infectious_day", "reported_day", "culled_day")
_LEVEL = "level_"


class Draw(NamedTuple):
    """The farms in `rows` are infected or culled. Each has four `times`, a route and a source, or else -1.

    `levels` are the drift's by week. An all-or-nothing vaccine took on the `protected` rows. `exposure` is all that
    the farms escaped, if they differ unseen.
    """

    values: Mapping[str, float]
    levels: Floats
    rows: Integers
    routes: Integers
    sources: Integers
    times: Floats
    protected: Integers
    exposure: float


class Exposures(NamedTuple):
    """By row: all the local spread that each farm has `escaped`, and its `recent` force of infection."""

    escaped: Floats
    recent: Floats


def take_draw(likelihood: Likelihood, values: Mapping[str, float], random: np.random.Generator) -> Draw:
    """The outbreak as now imputed, at the values last set."""
    data, infected, evidence = likelihood.data, likelihood.infected, likelihood.evidence
    routes, sources = np.full((2, len(data.farms)), -1)
    routes[infected], sources[infected] = draw_sources(likelihood, random)
    known, rows = np.union1d(infected, np.arange(data.listed)), np.r_[evidence.rows, -1]
    times = np.array([data.farms[time][known] for time in COURSE])
    by_test = evidence.known["tested"][known] & np.isfinite(evidence.reports[known])
    times[COURSE.index("reported"), by_test] = evidence.reports[known][by_test]
    exposure = float(likelihood.escaped_exposure().sum()) if FRAILTY in values else 0.0
    protected = rows[_protected(likelihood, random)]
    return Draw(values, likelihood.levels, rows[known], routes[known], rows[sources[known]], times, protected, exposure)


def _protected(likelihood: Likelihood, random: np.random.Generator) -> Integers:
    """As imputed, if immunity is due already."""
    evidence, spells = likelihood.evidence, likelihood.data.spells
    farm = np.flatnonzero(np.isfinite(evidence.vaccinated))
    efficacy = np.array([stage.scenario.control.vaccination.efficacy for stage in evidence.stages])
    took = random.random(len(farm)) < efficacy[stage_at(evidence.stages, evidence.vaccinated[farm])]
    imputed = np.isin(farm, spells["farm"][spells["efficacy"] > 0])
    return farm[np.where(imputed, np.isin(farm, spells["farm"][likelihood.data.open == 0]), took)]


def mean_exposures(likelihoods: Sequence[Likelihood], until: float = np.inf) -> Exposures:
    found = np.mean([(own.escaped_exposure(until), own.recent_exposure()) for own in likelihoods], axis=0)
    return Exposures(*found[:, np.argsort(likelihoods[0].evidence.rows)])


def as_tables(draws: Sequence[Draw], exposures: Exposures, farms: Farms, evidence: Evidence) -> dict[str, pd.DataFrame]:
    ids, routes = np.array([*farms.ids, None], object), np.array([*ROUTES, None], object)
    times = np.concatenate([one.times for one in draws], axis=1)
    histories = _by_draw([one.rows for one in draws], ids).assign(
        source=pd.array(ids[np.concatenate([one.sources for one in draws])], "str"),
        route=pd.array(routes[np.concatenate([one.routes for one in draws])], "str"),
        **dict(zip(_TIMES, np.where(np.isinf(times), np.nan, times), strict=True)),
    )
    values = pd.DataFrame(
        {"draw": number, **one.values, "exposure": one.exposure}
        | {f"{_LEVEL}{week}": level for week, level in enumerate(one.levels)}
        for number, one in enumerate(draws)
    )
    exposure = pd.DataFrame({"id": farms.ids, **exposures._asdict()})
    tables = {"histories": histories, "history_values": values, "exposure": exposure}
    if np.isfinite(evidence.vaccinated).any():
        tables["history_vaccines"] = _by_draw([one.protected for one in draws], ids)
    return tables


def _by_draw(rows: list[Integers], ids: np.ndarray) -> pd.DataFrame:
    numbers = np.repeat(np.arange(len(rows)), [len(own) for own in rows])
    return pd.DataFrame({"draw": numbers, "id": pd.array(ids[np.concatenate(rows)], "str")})


def joined_tables(parts: Sequence[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Those of `as_tables` for several landscapes, which have as many draws each. The draws are numbered through."""
    if len(parts) == 1:
        return parts[0]
    each = len(parts[0]["history_values"])
    tables = {
        name: pd.concat([part[name].assign(landscape=k + 1) for k, part in enumerate(parts)], ignore_index=True)
        for name in parts[0]
    }
    for table in tables.values():
        if "draw" in table:
            table["draw"] += each * (table["landscape"] - 1)
    return tables


def _of_landscape(table: pd.DataFrame, number: int) -> pd.DataFrame:
    return table[table["landscape"] == number + 1].reset_index(drop=True) if "landscape" in table else table


def stored_levels(values: pd.DataFrame) -> Floats:
    """By draw and week, from the table `history_values`."""
    return np.asarray(values[[name for name in values if name.startswith(_LEVEL)]].to_numpy())


def from_tables(tables: Mapping[str, pd.DataFrame], farms: Farms, landscape: int = 0) -> tuple[list[Draw], Exposures]:
    """The reverse of `as_tables`."""
    tables = {name: _of_landscape(table, landscape) for name, table in tables.items()}

    def rows_of(ids: pd.Series) -> Integers:
        return np.where(ids.isna(), -1, farms.find(ids.fillna("").to_numpy(object)))

    histories, values, exposure = tables["histories"], tables["history_values"], tables["exposure"]
    vaccines, keys = tables.get("history_vaccines", histories[:0]), list(tables["posterior"].columns)
    rows, sources, protected = rows_of(histories["id"]), rows_of(histories["source"]), rows_of(vaccines["id"])
    routes, times = pd.Index(ROUTES).get_indexer(histories["route"]), histories[list(_TIMES)].fillna(np.inf).to_numpy()
    edges, draws = np.r_[np.searchsorted(histories["draw"], values["draw"]), len(histories)], []
    for number, (own, levels) in enumerate(zip(values[keys].to_dict("records"), stored_levels(values), strict=True)):
        part, took = slice(*edges[number : number + 2]), protected[vaccines["draw"] == values["draw"][number]]
        past = rows[part], routes[part], sources[part], times[part].T
        draws.append(Draw(own, levels, *past, took, values["exposure"][number]))
    return draws, Exposures(*exposure[list(Exposures._fields)].to_numpy()[np.argsort(rows_of(exposure["id"]))].T)
