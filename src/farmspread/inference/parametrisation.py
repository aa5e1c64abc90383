"""From values of the parameters to the factors of every rate in an observed outbreak."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np

from farmspread.engine.likelihood.records import Factors, MeanPeriods
from farmspread.inference.evidence import Evidence
from farmspread.inference.phases import Phase
from farmspread.inference.spells import Spells
from farmspread.inference.terms import HeadCounts, Terms
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.priors import BACKGROUND, is_period
from farmspread.model.scenario import Scenario, has_spillover
from farmspread.simulation.rates import SIDES
from farmspread.simulation.spillover import SpilloverGroups

Values = Mapping[str, float]
T = TypeVar("T")


class Parametrisation:
    """`sus_terms` and `tran_terms` are by spell. Making one sets each spell's `vaccine` and `outside`."""

    def __init__(
        self,
        farms: Farms,
        evidence: Evidence,
        scenario: Scenario,
        estimated: Collection[str],
        spells: Spells,
        phases: list[Phase],
        nodes: Floats,
    ) -> None:
        self._scenario, self._phases, self._zone_sets, self._nodes = scenario, phases, spells.zone_sets, nodes
        self._estimated = tuple(estimated)
        self._fixed: dict[tuple[str, ...], Any] = {}
        rows, count = evidence.rows[spells.records["farm"]], len(spells.records)
        self._groups = None
        if has_spillover(scenario):
            self._groups = SpilloverGroups(farms, scenario)
        # Spill-over and movements go by the share that a vaccine leaves, so those herds are needed without it too.
        vaccinated = np.flatnonzero((spells.vaccine >= 0) & bool(self._groups or len(evidence.moves)))
        herds = _head_counts(
            farms,
            evidence,
            np.r_[rows, rows[vaccinated]],
            np.r_[spells.scale, spells.scale[vaccinated]],
            np.r_[spells.vaccine, np.full(len(vaccinated), -1)],
        )
        self._terms = [Terms(herds, [phase.stage for phase in phases], side, estimated) for side in SIDES]
        self.sus_terms, self.tran_terms = (own.matrix[:count] for own in self._terms)
        self._vaccinated = [(own.matrix[vaccinated], own.matrix[count:]) for own in self._terms]
        group, groups = (
            (self._groups.group[rows], len(self._groups)) if self._groups else (np.zeros(count, np.int64), 1)
        )
        self._group_of_vaccinated = group[vaccinated]
        spells.records["outside"] = group
        spells.records["outside"][vaccinated] = groups + np.arange(len(vaccinated))
        spells.records["vaccine"][vaccinated] = 1 + np.arange(len(vaccinated))

    def _kept(self, words: tuple[str, ...], values: Values, work: Callable[[Values], T]) -> T:
        """Worked out just once if no estimated key has any of the words. Most steps alter few of the factors."""
        if words not in self._fixed:
            is_fixed = not any(word in key for key in self._estimated for word in words)
            self._fixed[words] = work(values) if is_fixed else None
        return work(values) if (found := self._fixed[words]) is None else found

    def _herds(self, values: Values) -> tuple[Floats, Floats, Floats]:
        """The weights of Sus and Tran, and the shares that vaccines leave."""
        sus, tran = weights = [own.weights(values) for own in self._terms]
        shares = np.ones((2, len(self._phases), len(self._group_of_vaccinated) + 1))
        for side, (after, before) in enumerate(self._vaccinated if len(self._group_of_vaccinated) else ()):
            whole = weights[side] @ before.T
            np.divide(weights[side] @ after.T, whole, out=shares[side, :, 1:], where=whole > 0)
        return sus, tran, shares

    def _spillover(self, values: Values) -> Floats:
        if not self._groups:
            return np.zeros((len(self._phases), 1))
        return np.array([self._groups.rates(own.values_at(values)) * own.spills for own in self._phases])

    def _kernel(self, values: Values) -> Floats:
        shape = {key.removeprefix("kernel."): one for key, one in values.items() if key.startswith("kernel.")}
        return self._scenario.kernel.model_copy(update=shape | {"height": 1.0})(self._nodes)

    def factors(self, values: Values) -> Factors:
        sus, tran, shares = self._kept(("bility",), values, self._herds)
        outside, movements = self._kept(("spillover.",), values, self._spillover), self._scenario.movements
        if len(self._group_of_vaccinated):
            outside = np.concatenate([outside, outside[:, self._group_of_vaccinated] * shares[0, :, 1:]], axis=1)
        return Factors(
            sus_weights=sus,
            tran_weights=tran * [[phase.height(values)] for phase in self._phases],
            kernel=self._kept(("kernel.scale_km", "kernel.exponent"), values, self._kernel),
            zones=self._kept(("spread_factor",), values, self._zone_sets.factors),
            outside=outside + values.get(BACKGROUND, 0),
            shares=shares,
            infectious_chance=float(values.get("movements.infectious_chance", movements.infectious_chance)),
            exposed_chance=float(values.get("movements.exposed_chance", movements.exposed_chance)),
        )


def mean_periods(evidence: Evidence, values: Values) -> MeanPeriods:
    rules, estimated = evidence.rules, any(map(is_period, values))
    epochs = rules.epochs.copy()
    for name in ("infectious_days", "reported_days") * estimated:
        keys = (stage.origin_of(f"disease.{name}") for stage in evidence.stages)
        epochs[name] = [values.get(key, usual) for key, usual in zip(keys, epochs[name], strict=True)]
    return MeanPeriods(estimated, float(values.get("disease.latent_days", rules.disease.latent_days)), epochs)


def _head_counts(farms: Farms, evidence: Evidence, rows: Integers, scale: Floats, vaccine: Integers) -> HeadCounts:
    """Vaccinated species count as what the vaccine leaves of them."""
    policies = [stage.scenario.control.vaccination for stage in evidence.stages]

    def left(species: str | None) -> Floats:
        shares = [1 - own.efficacy * (species is None or species in own.species) for own in policies]
        return scale * np.array([*shares, 1.0])[vaccine]

    heads = {name: farms.herds[name][rows] * left(name) for name in evidence.stages[0].scenario.species}
    return HeadCounts(heads, np.full(len(rows), None) if farms.regions is None else farms.regions[rows], left(None))
