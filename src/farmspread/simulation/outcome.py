"""Gathers one scenario's chunks, and turns them into tables."""

import functools

import numpy as np
import pandas as pd

from farmspread.engine.simulate.backlog import BACKLOG, FORESEEN
from farmspread.engine.simulate.distances import EDGES_KM
from farmspread.engine.simulate.records import CAUSES, NOBODY, ROUTES
from farmspread.engine.simulate.tally import RISK, ROW, TICKS_PER_DAY
from farmspread.model.cells import Cells
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.geography import from_map
from farmspread.model.scenario import Scenario
from farmspread.simulation.costs import missing_price
from farmspread.simulation.curves import Curves
from farmspread.simulation.groups import Frequencies
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.workers import Arrays

TAKE_OFF_ABOVE = 10


class Outcome:
    """Nothing here depends on the order in which chunks arrive."""

    def __init__(self, prepared: Prepared, scenario: Scenario, replicates: range) -> None:
        self.prepared, self.scenario, self.replicates = prepared, scenario, replicates
        self.large_above = scenario.large_above or min(max(prepared.farms // 10, TAKE_OFF_ABOVE), 500)
        self.curves = Curves(list(scenario.species))
        self._rows: np.ndarray = np.zeros(len(replicates), ROW)
        self._farms_lost: np.ndarray = np.zeros((len(replicates), len(CAUSES)), np.int64)
        self._animals_lost: np.ndarray = np.zeros((len(replicates), len(CAUSES), len(scenario.species)))
        self._animals_left: np.ndarray = np.zeros((len(replicates), FORESEEN + 1, len(scenario.species)))
        self._risk: dict[int, np.ndarray] = {}  # by member: the sums, in the engine's order
        self._events: list[tuple[int, Integers, np.ndarray]] = []
        self._frequencies = Frequencies(prepared.strands)
        self.distances = np.zeros(len(EDGES_KM), np.int64)  # infections by bin. Farms in cells have no places for it

    def extend(self, stop: int) -> None:
        """Make room for further replicates, up to this number."""
        more, self.replicates = stop - self.replicates.stop, range(self.replicates.start, stop)
        self._rows, self._farms_lost, self._animals_lost, self._animals_left = (
            np.concatenate([old, np.zeros((more, *old.shape[1:]), old.dtype)])
            for old in (self._rows, self._farms_lost, self._animals_lost, self._animals_left)
        )
        vars(self).pop("runs", None)

    def add(self, strand: int, replicates: range, arrays: Arrays) -> None:
        numbers, rows = np.arange(replicates.start, replicates.stop, replicates.step), arrays["rows"]
        first = self.replicates.start
        places = slice(replicates.start - first, replicates.stop - first, replicates.step)
        self._rows[places], self._animals_left[places] = rows, arrays["animals_left"]
        self._farms_lost[places], self._animals_lost[places] = arrays["farms_lost"], arrays["animals_lost"]
        if "curves" in arrays:
            self.curves.add(numbers, rows["curve_days"], arrays["curves"])
        if len(risk := arrays.get("risk", np.zeros(0))):
            words = self._sums(strand % len(self.prepared.members)).view(np.int64).reshape(-1, risk.shape[1])
            words[arrays["at_risk"] if len(arrays["at_risk"]) else slice(None)] += risk
        if "groups" in arrays:
            self._frequencies.add(arrays["groups"], strand)
        if "distances" in arrays and not isinstance(self.prepared.landscape, Cells):
            self.distances[arrays["distances"][0]] += arrays["distances"][1]
        if "events" in arrays:
            self._events.append((strand, np.repeat(numbers, rows["events"]), arrays["events"]))

    def _sums(self, member: int) -> np.ndarray:
        if member not in self._risk:
            self._risk[member] = np.zeros(len(self.prepared.layout(member)), RISK)
        return self._risk[member]

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each replicate."""
        rows, price, numbers = self._rows, self._unit_cost, np.asarray(self.replicates)
        farms = dict(zip(CAUSES, self._farms_lost.T, strict=True))
        by_species = dict(zip(self.scenario.species, self._animals_lost.sum(axis=1).T, strict=True))
        impact, pending = self._farms_lost.sum(axis=1), rows["backlog"] + rows["foreseen"]
        duration = np.where(rows["ended"], rows["duration_days"], self.scenario.max_days or np.inf)
        columns = {
            "replicate": numbers,
            "infected": rows["infected"],
            "reported": farms["reported"] + rows["spared"] + rows["reported_waiting"],
            **{cause: farms[cause] for cause in CAUSES[1:3]},
            "impact": impact,
            "vaccinated": rows["vaccinated"],
            "doses": rows["doses"],
            "duration_days": duration,
            "animals_culled": self._animals_lost.sum(axis=(1, 2)),
            "cost": self._cost_of(self._animals_lost, impact, rows["doses"])
            + duration * price("per_day")
            + rows["restricted_farm_days"] * price("per_restricted_farm_day")
            + rows["standstill_days"] * price("per_standstill_day"),
            "vaccinated_culled": farms["vaccinated_culled"],
            **{f"{name}_culled": heads for name, heads in by_species.items()},
            **{f"animals_{cause}": self._animals_lost[:, k].sum(axis=1) for k, cause in enumerate(CAUSES)},
            "infected_by_movement": rows["infected_by_movement"],
            "restricted_farm_days": rows["restricted_farm_days"],
            "standstill_days": rows["standstill_days"],
            "ended": rows["ended"].astype(bool),
            **{name: rows[name] for name in ("infected_by_spillover", "recovered", "left_unreported")},
            "backlog": rows["backlog"],
            "animals_backlog": self._animals_left[:, BACKLOG].sum(axis=1),
            **{name: rows[name] for name in ("vaccination_backlog", "still_infected")},
            "pending_impact": pending,
            "pending_animals_culled": self._animals_left.sum(axis=(1, 2)),
            "pending_doses": rows["pending_doses"],
            "pending_cost": self._cost_of(self._animals_left, pending, rows["pending_doses"]),
        }
        return pd.DataFrame(columns | self.prepared.shared_by(numbers))

    def _cost_of(self, animals: np.ndarray, farms: Integers, doses: Floats) -> Floats:
        """`animals` are by replicate, fate and species. Without a price for all of them, no cost is known."""
        if missing_price(self.prepared.landscape, self.scenario):
            return np.full(len(farms), np.nan)
        price, by_species = self._unit_cost, zip(self.scenario.species, animals.sum(axis=1).T, strict=True)
        herds = sum(heads * price(f"per_head.{name}") for name, heads in by_species)
        return np.asarray(herds + farms * price("per_farm") + doses * price("per_dose"))

    def _unit_cost(self, name: str) -> Floats | float:
        """By replicate, if it is uncertain."""
        costs, draws, key = self.scenario.costs, self.prepared.draws, f"costs.{name}"
        if draws and key in draws[0]:
            return np.array([one[key] for one in draws])[np.asarray(self.replicates) % len(draws)]
        species = name.partition(".")[2]
        return float(costs.per_head.get(species, 0.0) if species else getattr(costs, name))

    @property
    def _members(self) -> Integers:
        return np.asarray(self.replicates) % self.prepared.strands % len(self.prepared.members)

    def places(self) -> tuple[pd.DataFrame, list[Integers]]:
        """The farms or areas for which risk is reported, and for each member, the row of each of the engine's farms."""
        return self._places

    @functools.cached_property
    def _places(self) -> tuple[pd.DataFrame, list[Integers]]:
        landscape = self.prepared.landscape
        rows = [self.prepared.layout(member).rows for member in range(len(self.prepared.members))]
        if isinstance(landscape, Cells):
            rows = [landscape.cell_of_row[rows[0]]]
        elif isinstance(landscape, Ensemble):
            rows = [area[own] for area, own in zip(landscape.risk_areas[1], rows, strict=True)]
        return risk_places(landscape), rows

    def risk(self) -> pd.DataFrame:
        """A row for each farm or area. For an area, the chances are those of one of its farms."""
        places, place_of = self.places()
        members, large = self._members, self._rows["infected"] > self.large_above

        def summed(name: str) -> Floats:
            parts = (np.bincount(place, self._sums(member)[name], len(places)) for member, place in enumerate(place_of))
            return functools.reduce(np.add, parts).astype(np.float64, copy=False)

        def chances(runs: np.ndarray) -> Floats:
            counts = np.bincount(members[runs], minlength=len(place_of)).astype(np.float64)
            parts = (
                count * np.bincount(place, minlength=len(places)) for count, place in zip(counts, place_of, strict=True)
            )
            return functools.reduce(np.add, parts)

        infected, in_all = summed("infected"), chances(np.ones(len(large), bool))
        return places.assign(
            p_infected=_ratio(infected, in_all),
            p_culled=_ratio(summed("culled"), in_all),
            mean_infection_day=_ratio(summed("ticks") / TICKS_PER_DAY, infected),
            p_infected_if_large=_ratio(summed("infected_in_large"), chances(large)),
            p_vaccinated=_ratio(summed("vaccinated"), in_all),
        )

    def chances_by_farm(self) -> pd.DataFrame:
        """For the farms of all members, one after another, each over the runs on its own landscape."""
        runs, names = np.bincount(self._members), ("infected", "culled", "vaccinated")
        sums = [self._sums(member)[self.prepared.layout(member).numbers()] for member in range(len(runs))]
        return pd.DataFrame(
            {
                f"p_{name}": np.concatenate([own[name] / count for own, count in zip(sums, runs, strict=True)])
                for name in names
            }
        )

    def by_group(self) -> dict[str, pd.DataFrame]:
        """Tables by species, type, region and route, as far as the landscape has them."""
        return self.prepared.groups(self.scenario).tables(self._frequencies, self.runs)

    def in_large_outbreaks(self) -> Floats:
        """Four rows, for the farms of all members: x, y, the large outbreaks that infected each, and all that could."""
        large, parts = self._rows["infected"] > self.large_above, []
        for member in range(len(self.prepared.members)):
            places, chances = self.prepared.layout(member).places, (large & (self._members == member)).sum()
            infections = self._sums(member)["infected_in_large"]
            parts.append([places["x"], places["y"], infections, np.full(len(places), chances)])
        return np.concatenate(parts, axis=1)

    def events(self, located: bool = False) -> pd.DataFrame:
        """A row for each farm that was infected, culled or vaccinated in each replicate. `located` adds its place."""
        frames, names = [], {}
        for strand, replicates, events in self._events:
            member = strand % len(self.prepared.members)
            if member not in names:
                names[member] = self._names(member)
            infected, culled = events["infected_day"] < np.inf, events["culled_day"] < np.inf
            days = {name: events[name] for name in events.dtype.names or () if name.endswith("_day")}
            frame = {
                "replicate": replicates,
                "id": names[member].take(events["farm"]),
                "source_id": names[member].take(events["source"], allow_fill=True),
                "route": pd.Categorical.from_codes(np.where(infected, events["route"], NOBODY), list(ROUTES)),
                **{name: np.where(day < np.inf, day, np.nan) for name, day in days.items()},
                "cull_cause": pd.Categorical.from_codes(np.where(culled, events["cause"], NOBODY), list(CAUSES)),
            }
            if located:
                frame |= {f"{axis}_km": self.prepared.layout(member).places[axis][events["farm"]] for axis in "xy"}
            frames.append(pd.DataFrame(frame))
        return pd.concat(frames).sort_values(["replicate", "infected_day"], kind="stable", ignore_index=True)

    def _names(self, member: int) -> pd.api.extensions.ExtensionArray:
        """By the engine's numbers. A farm in a cell is named by the cell's corner and a number."""
        layout = self.prepared.layout(member)
        if isinstance(layout.landscape, Farms):
            return pd.array(layout.landscape.ids[layout.rows], dtype="str")
        corners = layout.landscape.bounds.iloc[layout.rows]
        within = corners.groupby(["x_min", "y_min"]).cumcount() + 1
        names = [
            f"cell {x:.10g} {y:.10g} farm {k}" for x, y, k in zip(corners.x_min, corners.y_min, within, strict=True)
        ]
        return pd.array(names, dtype="str")


def risk_places(landscape: Landscape) -> pd.DataFrame:
    """The farms or areas for which risk is reported."""
    if isinstance(landscape, Farms):
        places = landscape.to_frame().drop(columns=[*landscape.herds, "owner"], errors="ignore")
        if landscape.crs is not None:
            places["lon"], places["lat"] = np.round(from_map(landscape.x_km, landscape.y_km, landscape.crs), 7)
        return places
    if isinstance(landscape, Cells):
        cell = landscape.cell_of_row
        areas = landscape.bounds.iloc[np.unique(cell, return_index=True)[1]].reset_index(drop=True)
        return areas.assign(farms=np.bincount(cell, landscape.farms).astype(np.int64))
    areas, area_of = landscape.risk_areas
    return areas.assign(farms=np.bincount(np.concatenate(area_of), minlength=len(areas)) / len(area_of))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)
