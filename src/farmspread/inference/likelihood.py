"""An outbreak augmented with what was not seen: every farm's times, known or imputed, and their likelihood."""

import copy
from collections.abc import Collection
from typing import Self

import numpy as np

from farmspread.engine.likelihood import imputation, pressure, records, sums
from farmspread.inference.evidence import Evidence, known_only_by_cull
from farmspread.inference.parametrisation import Parametrisation, Values
from farmspread.inference.phases import list_phases
from farmspread.inference.spells import cut_spells
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.scenario import Scenario
from farmspread.simulation.rates import farm_rates

_SUSPICION = (0.001, 0.9)  # the least and greatest chance that a round tries a farm as an undetected case
_SUSPECT_ROUNDS = 2
_RECEIVER_EXPOSURE = 0.2  # a farm that has just taken in animals is worth trying, in case their sender is undetected
_MOST_SUSPECT_PAIRS, _MOST_SUSPECT_SUMS = 2e8, 1e7  # about a second, and 80 MB


class Likelihood:
    """Make one, and `start` a copy of it for each chain. `estimated` are the keys whose values will be given."""

    def __init__(self, farms: Farms, evidence: Evidence, scenario: Scenario, estimated: Collection[str]) -> None:
        self.evidence, state, phases = evidence, _farm_records(farms, evidence), list_phases(evidence, estimated)
        self._phase_edges = np.array([*(phase.start for phase in phases), np.inf])
        spells = cut_spells(state, evidence, estimated, self._phase_edges[1:].copy())
        nodes = records.node_distances(float(np.hypot(np.ptp(farms.x_km), np.ptp(farms.y_km))))
        self._rates = Parametrisation(farms, evidence, scenario, estimated, spells, phases, nodes)
        owner, terms, known = spells.records["farm"], self._rates.sus_terms, evidence.known.copy()
        state["spell"], state["varies"] = np.searchsorted(owner, np.arange(len(farms))), np.bincount(owner) > 1
        state["varies"][spells.conditions.varying["farm"]] = True
        known["next_tied"] = spells.next_tied
        known["steady"] &= np.diff(spells.conditions.first_watch) == 0
        self._all_or_nothing = np.unique(owner[spells.records["efficacy"] > 0]).astype(np.int64)
        self.is_complete = bool(known["steady"][: evidence.cases].all()) and not (
            evidence.has_undetected or len(self._all_or_nothing)
        )
        ring_of = _with_rings(state, evidence, len(nodes) * terms.shape[1])
        factors = self._rates.factors(dict.fromkeys(estimated, 1.0))
        self._susceptible = factors.sus_weights @ terms.T > 0
        self.data = records.Augmented(
            rules=evidence.rules,
            conditions=spells.conditions,
            factors=factors,
            cases=evidence.cases,
            listed=evidence.listed,
            evidence=known,
            farms=state,
            spells=spells.records,
            open=np.ones(len(owner)),
            infected=np.arange(len(farms)),
            count=np.array([evidence.cases]),
            rings=np.zeros((ring_of.max() + 1, len(nodes), terms.shape[1])),
            ring_of=ring_of,
            sus_terms=terms,
            sus=self._susceptible.astype(np.float64),
            tran=np.zeros(self._susceptible.shape),
        )
        self.keeps_species = farm_rates(farms, scenario).sus[evidence.rows] > 0
        self._links: np.ndarray = np.zeros(0, sums.LINK)
        sums.fill_rings(self.data)

    def start(self, random: np.random.Generator) -> Self:
        """A copy whose unknown times are drawn from the periods alone, with no undetected farms."""
        own, changing = copy.copy(self), ("farms", "open", "infected", "count")
        own.data = self.data._replace(**{name: getattr(self.data, name).copy() for name in changing})
        own._links = np.zeros(1024, sums.LINK)
        imputation.start_courses(own.data, int(random.integers(2**63)))
        return own

    @property
    def infected(self) -> Integers:
        """The cases, then the undetected farms, as places in the evidence's order."""
        return np.asarray(self.data.infected[: self.data.count[0]])

    def set_values(self, values: Values) -> None:
        factors, farms = self._rates.factors(values), self.data.farms
        sus = np.maximum(factors.sus_weights @ self._rates.sus_terms.T, 0)
        tran = np.maximum(factors.tran_weights @ self._rates.tran_terms.T, 0)
        farms["sus"], farms["tran"] = (np.maximum.reduceat(own.max(axis=0), farms["spell"]) for own in (sus, tran))
        self.data = self.data._replace(factors=factors, sus=sus, tran=tran)

    def recent_exposure(self) -> Floats:
        """Each farm's force of infection, summed over the times in which an infection could have stayed unreported."""
        disease, exposure = self.data.rules.disease, np.zeros(len(self.data.farms))
        pressure.recent_exposure(self.data, float(disease.latent_days + disease.infectious_days), exposure)
        return exposure

    def direct_suspicion(self) -> None:
        """Try the most exposed farms most often. This adapts to the imputed times, so it belongs to the warm-up."""
        farms, suspects = self.data.farms, self.evidence.known["suspect"] & (self.data.farms["sus"] > 0)
        # A case that is known only by its cull may have been infectious, though its present course is not.
        known, disease = self.evidence.known[: self.evidence.cases], self.evidence.rules.disease
        unseen = np.flatnonzero(known_only_by_cull(known))
        drawn = farms[unseen]
        farms["onset"][unseen] = onset = np.fmin(drawn["onset"], drawn["culled"] - disease.infectious_days)
        farms["infected"][unseen] += onset - drawn["onset"]
        exposure = self.recent_exposure()
        farms[unseen] = drawn
        moves = self.data.conditions.moves
        recent = moves["time"] > self.data.rules.horizon - disease.latent_days - disease.infectious_days
        exposure[moves["receiver"][recent]] += _RECEIVER_EXPOSURE
        farms["suspicion"] = np.clip(1.5 * exposure, *_SUSPICION) * suspects

    def impute(self, random: np.random.Generator) -> None:
        rounds = _SUSPECT_ROUNDS * self.evidence.has_undetected
        imputation.impute(self.data, int(random.integers(2**63)), rounds, self._all_or_nothing)

    def _list_links(self) -> None:
        self._infections = np.zeros(len(self.infected), sums.INFECTION)
        while (count := sums.list_links(self.data, self._infections, self._links)) > len(self._links):
            self._links = np.zeros(count * 5 // 4, sums.LINK)
        self._linked = self._links[:count]

    def draw_sources(self, random: np.random.Generator) -> Integers:
        """For each of `infected`, the farm that infected it by local spread, or -1. Call it after `impute`."""
        self._list_links()
        data, links, infected = self.data, self._linked, self.infected
        spell, phase = (self._infections[name][links["target"]] for name in ("spell", "phase"))
        kernel, share = data.factors.kernel, links["share"]
        rates = links["shedding"] * (kernel[links["node"]] * (1 - share) + kernel[links["node"] + 1] * share)
        rates *= data.tran[phase, self._infections["spell"][links["source"]]] * data.sus[phase, spell]
        rates *= data.factors.zones[links["zones"]]
        total = (data.farms["rate"] + data.farms["carried"])[infected]
        elsewhere = np.maximum(total - np.bincount(links["target"], rates, len(infected)), 0)
        with np.errstate(divide="ignore"):  # the first contact to arrive is the source
            waits = random.exponential(size=len(links) + len(infected)) / np.r_[rates, elsewhere]
        latest_first, source = np.argsort(-waits), np.full(len(infected), -1)
        targets, sources = np.r_[links["target"], np.arange(len(infected))], np.r_[infected[links["source"]], source]
        source[targets[latest_first]] = sources[latest_first]
        return source

    def summarise(self) -> None:
        """Reduce the outbreak as now imputed to what `log_likelihood` needs."""
        data, infected = self.data, self.infected
        exposure = sums.sum_exposure(data, self._rates.tran_terms)
        self._exposure = exposure.reshape(*exposure.shape[:2], -1, data.rings.shape[2])
        self._list_links()
        places, found = np.full(len(data.farms), -1), np.zeros(len(data.conditions.moves) + 1, sums.CONSIGNMENT)
        places[infected] = np.arange(len(infected))
        self._consignments = found[: sums.list_consignments(data._replace(sus=self._susceptible * 1.0), places, found)]
        spell, spells = self._infections["spell"], data.spells
        self._own_terms = self._rates.sus_terms[spell] * data.open[spell, None], self._rates.tran_terms[spell]
        self._own_outside = self._infections["phase"], spells["outside"][spell]
        first, last = (
            np.maximum(spells["start"], data.rules.start),
            np.minimum(spells["end"], data.farms["closed"][spells["farm"]]),
        )
        days = np.minimum(last, self._phase_edges[1:, None]) - np.maximum(first, self._phase_edges[:-1, None])
        days = np.maximum(days, 0) * self._susceptible * data.open
        self._days_at_risk = np.array(
            [np.bincount(spells["outside"], own, data.factors.outside.shape[1]) for own in days]
        )

    def log_likelihood(self, values: Values) -> tuple[float, Floats]:
        """With the force of infection on each infected farm when it was infected."""
        factors, daily = self._rates.factors(values), self.data.rules.disease.daily
        sus = np.einsum("ij,ij->i", self._own_terms[0], factors.sus_weights[self._own_outside[0]])
        tran, outside = factors.tran_weights @ self._own_terms[1].T, factors.outside[self._own_outside]
        total, rates = sums.infection_terms(
            self._infections, self._linked, self._consignments, factors, sus, tran, outside, daily
        )
        kernel = np.outer(factors.zones, factors.kernel).ravel()
        for exposure, own_tran, own_sus in zip(self._exposure, factors.tran_weights, factors.sus_weights, strict=True):
            total -= own_tran @ (exposure @ own_sus) @ kernel
        return float(total - np.vdot(self._days_at_risk, factors.outside)), rates


def _farm_records(farms: Farms, evidence: Evidence) -> np.ndarray:
    """With no farm infected."""
    state, rows = np.zeros(len(farms), records.FARM), evidence.rows
    state["x"], state["y"] = farms.x_km[rows], farms.y_km[rows]
    state["shrink"] = 1.0 if farms.map_scale is None else 1 / farms.map_scale[rows]
    state["infected"] = state["onset"] = state["reported"] = np.inf
    state["culled"] = np.nan_to_num(evidence.known["culled"], nan=np.inf)
    state["closed"] = np.minimum(state["culled"] - evidence.known["blind_days"], evidence.rules.horizon)
    return state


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
