"""What is the same in every replicate: the farms, their distances, and the rates that given settings lead to."""

import functools

import numpy as np
import pandas as pd
import shapely

from tests.brute_force.outbreak import Outbreak
from tests.brute_force.stocking import Records


def mean_cell_kernel(kernel, cell_km, dx, dy, points=200):
    """By the midpoint rule, over the tent-shaped difference of two uniform points."""
    u = (np.arange(2 * points) + 0.5) / points - 1
    weights = (1 - abs(u)) / points
    return weights @ kernel(cell_km * np.hypot(dx + u[:, None], dy + u)) @ weights


class BruteForce:
    """`movements` are (sender, receiver, day) or, with `rates`, (sender, receiver, per day), by row.

    `stocking` is a table of `id`, `start`, `end` and perhaps `head`, in day numbers.
    """

    def __init__(
        self, farms, scenario, cell_km=None, classes="size", distances=None, movements=(), rates=False, stocking=None
    ):
        self.scenario, self.cell_km, self.size = scenario, cell_km, len(farms)
        self.rates, self.ids, table = rates, list(farms.ids), np.array(movements, dtype=float).reshape(-1, 3)
        self.senders, self.receivers, self.values = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]
        self.places = np.column_stack([farms.x_km, farms.y_km])
        self.herds = {name: farms.herds[name] for name in scenario.species}
        self.regions = np.full(self.size, "") if farms.regions is None else farms.regions
        self.kept = [tuple(name for name in self.herds if self.herds[name][farm] > 0) for farm in range(self.size)]
        types = self.kept if farms.types is None else list(farms.types)
        self.records = Records(stocking, self.ids, types, sum(farms.herds.values(), np.zeros(self.size)))
        self.phase = functools.cache(lambda changes: Phase(self, changes))
        if cell_km is None:
            straight = np.linalg.norm(self.places[:, None] - self.places, axis=2)
            self.kernel = scenario.kernel(straight if distances is None else distances)
            return
        self.cells = np.floor(self.places / cell_km).astype(int)
        large = [heads > np.median(heads) for heads in self.herds.values() if classes == "size"]
        self.group = np.unique(np.column_stack([self.cells, *large]), axis=0, return_inverse=True)[1]
        offsets, pair = np.unique(abs(self.cells[:, None] - self.cells).reshape(-1, 2), axis=0, return_inverse=True)
        means = np.array([mean_cell_kernel(scenario.kernel, cell_km, *offset) for offset in offsets])
        self.kernel = means[pair].reshape(self.size, self.size)

    def class_mean(self, values):
        """On cells, each farm takes the mean of its class in its cell."""
        if self.cell_km is None:
            return values
        return (np.bincount(self.group, values) / np.bincount(self.group))[self.group]

    def heads(self, species):
        """Of these species, in the register."""
        return self.class_mean(sum((self.herds[name] for name in species), np.zeros(self.size)))

    @functools.cached_property
    def has_animals(self):
        return self.heads(self.herds) > 0 if self.herds else np.ones(self.size, bool)

    def simulate(self, replicates, seed):
        """The runs, and whether each farm was infected and culled in each."""
        random = np.random.default_rng(seed)
        outbreaks = [Outbreak(self, random).run() for _ in range(replicates)]
        rows, infected, culled = zip(*outbreaks, strict=True)
        return pd.DataFrame(rows), np.array(infected), np.array(culled)


class Phase:
    """The settings after the named changes have come in that order, and each farm's values under them."""

    def __init__(self, world, changes):
        settings = world.scenario
        if changes:
            table = {key: one for key, one in settings.to_dict().items() if key != "changes"}
            sets = {key: one for name in changes for key, one in settings.changes[name].set.items()}
            settings = type(settings).model_validate(table).with_settings(sets)
        self.world, self.settings = world, settings
        self.kernel = world.kernel * settings.kernel.height / world.scenario.kernel.height if changes else world.kernel
        self.values = {name: self.regional_values(name) for name in settings.species}
        self.infectious_days = [self.days_to_report(kept) for kept in world.kept]
        self.spillover = np.array([self.spillover_rate(farm) for farm in range(world.size)])
        limits = (settings.spillover.until_day, settings.max_days)
        self.spillover_ends = min(day for day in limits if day is not None) if settings.spillover.per_day else 0
        self.doses = world.heads(settings.control.vaccination.species) if self.vaccinates() else np.ones(world.size)

    def vaccinates(self):
        return self.world.herds and set(self.settings.control.vaccination.species) <= set(self.world.herds)

    def regional_values(self, name):
        keys = ("susceptibility", "susceptibility_power", "transmissibility", "transmissibility_power")
        values = {key: np.full(self.world.size, getattr(self.settings.species[name], key)) for key in keys}
        for region, own in self.settings.regions.items():
            for key, value in own.species.get(name, ()):
                if value is not None:
                    values[key][self.world.regions == region] = value
        return values

    def days_to_report(self, kept):
        usual = self.settings.disease.infectious_days
        own = [self.settings.species[name].infectious_days for name in kept]
        return min((usual if days is None else days for days in own), default=usual)

    def spillover_rate(self, farm):
        spillover, place = self.settings.spillover, shapely.Point(self.world.places[farm])
        species = max((spillover.species.get(name, 1) for name in self.world.kept[farm]), default=1)
        areas = [area.factor for area in spillover.areas.values() if shapely.from_wkt(area.polygons).covers(place)]
        return spillover.per_day * species * spillover.regions.get(self.world.regions[farm], 1) * max(areas, default=1)

    def sus_and_tran(self, scale, vaccine=None):
        """With herds at `scale` times the register's, and the species of a partial vaccine cut by its efficacy."""
        left = 1 - vaccine.efficacy if vaccine else 1
        if not self.values:
            return np.array([left * (scale > 0)] * 2, dtype=float)
        sus = tran = 0
        for name, one in self.values.items():
            heads = self.world.herds[name] * scale * (left if vaccine and name in vaccine.species else 1)
            if self.settings.species[name].herd_size == "log":
                heads = np.log(np.maximum(heads, 1))
            sus = sus + one["susceptibility"] * heads ** one["susceptibility_power"] * (heads > 0)
            tran = tran + one["transmissibility"] * heads ** one["transmissibility_power"] * (heads > 0)
        return np.array([self.world.class_mean(sus), self.world.class_mean(tran)])
