"""An outbreak augmented with what was not seen: every farm's times, known or imputed, and their likelihood."""

import copy
from collections.abc import Collection, Mapping
from typing import Self

import numpy as np

from farmspread.engine.likelihood import imputation, records, sums
from farmspread.inference.evidence import Evidence, known_only_by_cull
from farmspread.inference.terms import Terms
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.priors import BACKGROUND
from farmspread.model.scenario import Scenario

_SUSPICION = (0.001, 0.9)  # the least and greatest chance that a round tries a farm as an undetected case
_SUSPECT_ROUNDS = 2
_MOST_SUSPECT_PAIRS, _MOST_SUSPECT_SUMS = 2e8, 1e7  # about a second, and 80 MB

Values = Mapping[str, float]


class Likelihood:
    """Make one, and `start` a copy of it for each chain. `estimated` are the keys whose values will be given."""

    def __init__(self, farms: Farms, evidence: Evidence, scenario: Scenario, estimated: Collection[str]) -> None:
        self.evidence, self._kernel, rows = evidence, scenario.kernel, evidence.rows
        self._sus, self._tran = (
            Terms(farms, rows, scenario, side, estimated) for side in ("susceptibility", "transmissibility")
        )
        self._nodes = records.node_distances(float(np.hypot(np.ptp(farms.x_km), np.ptp(farms.y_km))))
        state = np.zeros(len(farms), records.FARM)
        state["x"], state["y"] = farms.x_km[rows], farms.y_km[rows]
        state["shrink"] = 1.0 if farms.map_scale is None else 1 / farms.map_scale[rows]
        state["infected"] = state["onset"] = state["reported"] = np.inf
        state["culled"] = np.nan_to_num(evidence.known["culled"], nan=np.inf)
        state["closed"] = np.minimum(state["culled"] - evidence.rules.blind_days, evidence.rules.horizon)
        terms = self._sus.matrix
        ring_of = _with_rings(state, evidence, len(self._nodes) * terms.shape[1])
        self.data = records.Augmented(
            rules=evidence.rules,
            cases=evidence.cases,
            listed=evidence.listed,
            evidence=evidence.known,
            farms=state,
            infected=np.arange(len(farms)),
            count=np.array([evidence.cases]),
            rings=np.zeros((ring_of.max() + 1, len(self._nodes), terms.shape[1])),
            ring_of=ring_of,
            sus_terms=terms,
            sus_weights=np.ones(terms.shape[1]),
            kernel=np.zeros(len(self._nodes)),
            background=0.0,
        )
        self._links: np.ndarray = np.zeros(0, sums.LINK)
        sums.fill_rings(self.data)

    def start(self, random: np.random.Generator) -> Self:
        """A copy whose unknown times are drawn from the periods alone, with no undetected farms."""
        own, data = copy.copy(self), self.data
        own.data = data._replace(farms=data.farms.copy(), infected=data.infected.copy(), count=data.count.copy())
        own._links = np.zeros(1024, sums.LINK)
        imputation.start_courses(own.data, int(random.integers(2**63)))
        return own

    @property
    def infected(self) -> Integers:
        """The cases, then the undetected farms, as places in the evidence's order."""
        return np.asarray(self.data.infected[: self.data.count[0]])

    def _kernel_at(self, values: Values) -> Floats:
        changes = {key.removeprefix("kernel."): one for key, one in values.items() if key.startswith("kernel.")}
        return self._kernel.model_copy(update=changes)(self._nodes)

    def set_values(self, values: Values) -> None:
        weights, farms = self._sus.weights(values), self.data.farms
        farms["sus"] = np.maximum(self._sus.matrix @ weights, 0)
        farms["tran"] = np.maximum(self._tran.matrix @ self._tran.weights(values), 0)
        self.data = self.data._replace(
            sus_weights=weights, kernel=self._kernel_at(values), background=float(values.get(BACKGROUND, 0))
        )

    def recent_exposure(self) -> Floats:
        """Each farm's force of infection, summed over the time in which an infection could still be unreported."""
        rules, exposure = self.data.rules, np.zeros(len(self.data.farms))
        span = rules.disease.latent_days + rules.disease.infectious_days
        imputation.recent_exposure(self.data, float(span), exposure)
        return exposure + self.data.background * span

    def direct_suspicion(self) -> None:
        """Try the most exposed farms most often. This adapts to the imputed times, so it belongs to the warm-up."""
        farms, suspects = self.data.farms, self.evidence.known["suspect"] & (self.data.farms["sus"] > 0)
        # A case that is known only by its cull may have been infectious, though its present course is not.
        known, rules = self.evidence.known[: self.evidence.cases], self.evidence.rules
        unseen = np.flatnonzero(known_only_by_cull(known))
        drawn = farms[unseen]
        farms["onset"][unseen] = onset = np.fmin(drawn["onset"], drawn["culled"] - rules.disease.infectious_days)
        farms["infected"][unseen] += onset - drawn["onset"]
        exposure = self.recent_exposure()
        farms[unseen] = drawn
        farms["suspicion"] = np.clip(1.5 * exposure, *_SUSPICION) * suspects

    def impute(self, random: np.random.Generator) -> None:
        imputation.impute(self.data, int(random.integers(2**63)), _SUSPECT_ROUNDS * self.evidence.has_undetected)

    def links(self) -> np.ndarray:
        """Each infection's possible sources."""
        while (count := sums.list_links(self.data, self._links)) > len(self._links):
            self._links = np.zeros(count * 5 // 4, sums.LINK)
        return self._links[:count]

    def summarise(self) -> None:
        """Reduce the outbreak as now imputed to what `log_likelihood` needs."""
        data, infected = self.data, self.infected
        exposure = sums.sum_exposure(data, self._tran.matrix)
        self._exposure = exposure.reshape(len(exposure), len(self._nodes), -1)
        place = np.zeros(len(data.farms), np.int32)
        place[infected] = np.arange(len(infected))
        self._summed_links = self.links().copy()
        self._summed_links["source"] = place[self._summed_links["source"]]
        self._own_terms = self._sus.matrix[infected], self._tran.matrix[infected]
        self._given = self.evidence.known["index"][infected]
        at_risk = np.maximum(data.farms["closed"] - data.rules.start, 0)
        self._days_at_risk = float(at_risk[self._sus.matrix.any(axis=1)].sum())

    def log_likelihood(self, values: Values) -> tuple[float, Floats]:
        """With the force of infection on each infected farm when it was infected."""
        sus, tran, kernel = self._sus.weights(values), self._tran.weights(values), self._kernel_at(values)
        background = float(values.get(BACKGROUND, 0))
        own_sus, own_tran = self._own_terms[0] @ sus, self._own_terms[1] @ tran
        infections, rates = sums.infection_terms(
            self._summed_links, self._given, kernel, own_sus, own_tran, background, self.data.rules.disease.daily
        )
        return infections - float(tran @ (self._exposure @ sus) @ kernel) - background * self._days_at_risk, rates


def _with_rings(state: np.ndarray, evidence: Evidence, sums_each: int) -> Integers:
    """Numbers the cases, and as many of the farms nearest to the latest of them as can be afforded."""
    from scipy.spatial import KDTree

    places, cases = np.c_[state["x"], state["y"]], evidence.cases
    affordable = int(min(_MOST_SUSPECT_PAIRS / len(state), _MOST_SUSPECT_SUMS / sums_each)) * evidence.has_undetected
    nearest = (
        cases + np.argsort(KDTree(places[cases // 2 : cases]).query(places[cases:])[0], kind="stable")[:affordable]
    )
    ring_of = np.full(len(state), -1)
    ring_of[np.r_[np.arange(cases), nearest]] = np.arange(cases + len(nearest))
    return ring_of
