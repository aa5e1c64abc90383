"""An outbreak augmented with what was not seen: every farm's times, known or imputed, and their likelihood."""

import copy
import math
from collections.abc import Collection
from typing import Self

import numpy as np

from farmspread.engine.likelihood import (
    exposure,
    imputation,
    infections,
    periods,
    pressure,
    records,
    state,
    surroundings,
)
from farmspread.engine.rates.drift import NO_DRIFT, weekly_drift
from farmspread.inference.chances import Chances
from farmspread.inference.drift import Weeks
from farmspread.inference.evidence import Evidence, known_only_by_cull
from farmspread.inference.parametrisation import Parametrisation, Values, mean_periods
from farmspread.inference.phases import list_phases
from farmspread.inference.spells import cut_spells
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.priors import DRIFT_STEP
from farmspread.model.scenario import Scenario
from farmspread.simulation.layout import lay_out

_SUSPICION = (0.001, 0.9)  # the least and greatest chance that a round tries a farm as an undetected case
_EFFORT = (0.4, 5)  # the least and most moves for a case in a pass
_RECEIVER_EXPOSURE = 0.2  # a farm that has just taken in animals is worth trying, in case their sender is undetected
_MOST_SIGHTS = 8_000_000  # 100 MB
_CHANGING = (
    "farms",
    "open",
    "infected",
    "count",
    "blocks",
    "chosen",
    "marked",
    "kernels",
    "glimpses",
    "frailty",
    "sus",
    "tran",
    "pair_factors",
    "crowds",
)


class Likelihood:
    """Make one, and `start` a copy of it for each chain. `estimated` are the keys whose values will be given.

    `levels` are the logarithms of the drift's factors in the `weeks`.
    """

    def __init__(self, farms: Farms, evidence: Evidence, scenario: Scenario, estimated: Collection[str]) -> None:
        self.evidence, own, phases = evidence, _farm_records(farms, evidence), list_phases(evidence, estimated)
        self.weeks, self.drifts = Weeks.of(evidence), DRIFT_STEP in estimated
        self.levels: Floats = np.zeros(self.weeks.count)
        spells = cut_spells(
            lay_out(farms), own, evidence, estimated, np.array([*(phase.start for phase in phases[1:]), np.inf])
        )
        nodes = records.node_distances(1.5 * float(np.hypot(np.ptp(farms.x_km), np.ptp(farms.y_km))))
        self._rates = Parametrisation(farms, evidence, scenario, estimated, spells, phases, nodes)
        owner, terms, known = spells.records["farm"], self._rates.sus_terms, evidence.known.copy()
        own["spell"] = np.searchsorted(owner, np.arange(len(farms)))
        known["next_tied"] = spells.next_tied
        known["steady"] &= np.diff(spells.conditions.first_watch) == 0
        self._all_or_nothing = np.unique(owner[spells.records["efficacy"] > 0]).astype(np.int64)
        self.is_complete = bool(known["steady"][: evidence.cases].all()) and not (
            evidence.has_undetected or len(self._all_or_nothing)
        )
        targets, sets = spells.conditions.targets, len(spells.conditions.joined)
        slices = round((evidence.rules.horizon - self.weeks.start) / spells.conditions.slice_days)
        self.data = records.Augmented(
            rules=evidence.rules,
            conditions=spells.conditions,
            factors=self._rates.factors(dict.fromkeys(estimated, 1.0)),
            periods=mean_periods(evidence, {}),
            cases=evidence.cases,
            listed=evidence.listed,
            evidence=known,
            farms=own,
            spells=spells.records,
            open=np.ones(len(owner)),
            infected=np.arange(len(farms)),
            count=np.array([evidence.cases]),
            blocks=np.zeros(len(farms) // records.BLOCK_FARMS + 1, records.BLOCK),
            chosen=np.zeros(len(farms) + 1, np.int64),
            marked=np.zeros(len(farms), np.int64),
            openings=_openings(spells.records["zones"][targets.spell], len(phases), terms.shape[1]),
            kernels=np.zeros(len(farms)),
            pair_factors=np.ones((sets, sets)),
            crowds=np.zeros((slices + 2, sets, 1, len(targets.groups))),
            sights=np.zeros(0, records.SIGHT),
            views=np.full((len(farms), 3), -1),
            glimpses=np.zeros(len(targets.spell) + 2 * len(targets.groups) + 1, records.SIGHT),
            sus_terms=np.ascontiguousarray(terms),
            tran_terms=np.ascontiguousarray(self._rates.tran_terms),
            frailty=np.ones(len(farms)),
            sus=np.zeros((len(phases), len(owner))),
            tran=np.zeros((len(phases), len(owner))),
        )
        self.links: np.ndarray = np.zeros(0, infections.LINK)
        self._exposed, self._exposures = np.zeros(len(farms)), 0
        sights = np.empty(min(_MOST_SIGHTS, len(farms) * len(self.data.glimpses)), records.SIGHT)
        used = surroundings.store_surroundings(self.data, _likeliest_sources(own, evidence), sights)
        self.data = self.data._replace(sights=sights[:used])

    def start(self, random: np.random.Generator) -> Self:
        """A copy whose unknown times are drawn from the periods alone, with no undetected farms."""
        own = copy.copy(self)
        openings = copy.deepcopy(self.data.openings)
        own.data = self.data._replace(
            openings=openings, **{name: getattr(self.data, name).copy() for name in _CHANGING}
        )
        imputation.start_courses(own.data, int(random.integers(2**63)))
        state.apply_factors(own.data)
        return own

    @property
    def infected(self) -> Integers:
        """The cases, then the undetected farms, as places in the evidence's order."""
        return np.asarray(self.data.infected[: self.data.count[0]])

    def set_values(self, values: Values) -> None:
        """They are those by which to impute, along with the `levels`."""
        drift = weekly_drift(self.weeks.start, np.exp(self.levels)) if self.drifts else NO_DRIFT
        self.data = self.data._replace(rules=self.data.rules._replace(drift=drift), factors=self._rates.factors(values))
        self.set_periods(values)
        state.apply_factors(self.data)

    def set_periods(self, values: Values) -> None:
        self.data = self.data._replace(periods=mean_periods(self.evidence, values))

    def set_frailty(self, frailty: Floats) -> None:
        self.data = self.data._replace(frailty=frailty)
        state.apply_factors(self.data)

    def propose_by_present_periods(self) -> None:
        """Courses are drawn best by means near the true ones. This adapts to them, so it belongs to the warm-up."""
        rules, own = self.data.rules, self.data.periods
        disease = rules.disease._replace(latent_days=own.latent_days)
        self.data = self.data._replace(rules=rules._replace(disease=disease, epochs=own.epochs))

    def log_period_likelihood(self, values: Values) -> float:
        return periods.log_period_likelihood(self.data._replace(periods=mean_periods(self.evidence, values)))

    def escaped_exposure(self, until: float = np.inf) -> Floats:
        """All that each farm suffered from local spread while it was at risk, but for its frailty."""
        total = exposure.exposure_by_farm(self.data, min(until, self.data.rules.horizon))
        return np.maximum(total, 0) / self.data.frailty

    def recent_exposure(self) -> Floats:
        """Each farm's force of infection, summed over the times in which an infection could have stayed unreported."""
        disease, total = self.data.rules.disease, np.zeros(len(self.data.farms))
        pressure.recent_exposure(self.data, float(disease.latent_days + disease.infectious_days), total)
        return total / self.data.frailty

    def direct_suspicion(self) -> None:
        """Try the most exposed farms most often. This adapts to the imputed times, so it belongs to the warm-up.

        Each call's exposure counts for more than the last's.
        """
        farms, suspects = self.data.farms, self.evidence.known["suspect"] & (self.data.farms["sus"] > 0)
        if not self.evidence.has_undetected:
            return
        # A case that is known only by its cull may have been infectious, though its present course is not.
        known, disease = self.evidence.known[: self.evidence.cases], self.evidence.rules.disease
        unseen = np.flatnonzero(known_only_by_cull(known))
        drawn = farms[unseen]
        farms["onset"][unseen] = onset = np.fmin(drawn["onset"], drawn["culled"] - disease.infectious_days)
        farms["infected"][unseen] += onset - drawn["onset"]
        state.apply_factors(self.data)
        exposed = self.recent_exposure()
        farms[unseen] = drawn
        state.apply_factors(self.data)
        moves = self.data.conditions.moves
        recent = moves["time"] > self.data.rules.horizon - disease.latent_days - disease.infectious_days
        exposed[moves["receiver"][recent]] += _RECEIVER_EXPOSURE
        self._exposures += 1
        self._exposed = self._exposed + (exposed - self._exposed) * 2 / (self._exposures + 1)
        farms["suspicion"] = np.clip(1.5 * self._exposed, *_SUSPICION) * suspects

    def direct_effort(self) -> None:
        """Give most moves to the cases whose times are hardest to change. This too belongs to the warm-up."""
        farms = self.data.farms
        farms["effort"] = np.clip((0.4 * (farms["tried"] + 10) / (farms["accepted"] + 4)) ** 2, *_EFFORT)

    def impute(self, random: np.random.Generator, passes: int = 1) -> None:
        rounds = (1 + self.drifts) * self.evidence.has_undetected  # the last weeks' levels hang on the undetected farms
        imputation.impute(self.data, int(random.integers(2**63)), passes, rounds, self._all_or_nothing)

    def list_infections(self) -> None:
        """Reduce the outbreak as now imputed to what `chances` needs."""
        data, self.infections = self.data, np.zeros(len(self.infected), infections.INFECTION)
        while (count := infections.list_links(data, self.infections, self.links)) > len(self.links):
            self.links = np.zeros(count * 5 // 4, infections.LINK)
        found = np.zeros(len(data.conditions.moves) + 1, infections.CONSIGNMENT)
        self.consignments = found[: infections.list_consignments(data, found)]
        spell = self.infections["spell"]
        self._own_terms = data.sus_terms[spell] * data.open[spell, None], data.tran_terms[spell]
        self._own_outside = self.infections["phase"].copy(), data.spells["outside"][spell]
        self._given = int(self.infections["given"].sum())
        self._own_weeks = self.weeks.holding(data.farms["infected"][self.infected])

    def sum_exposure(self, by_week: bool = False) -> None:
        """Reduce the outbreak as now imputed to pair-days at risk."""
        data, parts = self.data, self.data.conditions.parts
        rows = np.arange(len(parts)) if self.drifts or by_week else parts["phase"].copy()
        sums, parts = exposure.sum_exposure(data, rows), parts[np.searchsorted(rows, np.arange(rows[-1] + 1))]
        self._exposure = sums.reshape(*sums.shape[:2], len(data.pair_factors), data.sus_terms.shape[1], -1)
        self._part_phases, self._part_weeks = parts["phase"], parts["week"]
        weights = (parts["phase"] == np.arange(len(data.sus))[:, None]) * np.exp(self.levels)[parts["week"]]
        self._drifted = np.einsum("pk,k...->p...", weights, self._exposure)
        self._days_at_risk = infections.days_at_risk(data)

    def summarise(self, by_week: bool = False) -> None:
        self.list_infections()
        self.sum_exposure(by_week)

    def chances(self, factors: records.Factors) -> tuple[Chances, float]:
        """Of the infections, but for the drift, and the hazard from movements that farms escaped."""
        sus = np.einsum("ij,ij->i", self._own_terms[0], factors.sus_weights[self._own_outside[0]])
        tran, daily = factors.tran_weights @ self._own_terms[1].T, self.data.rules.disease.daily
        local, other, escaped = infections.rates_at_infection(
            self.infections,
            self.links,
            self.consignments,
            factors,
            (sus * self.data.frailty[self.infected], tran, factors.outside[self._own_outside]),
            daily,
        )
        return Chances(local, other, self._own_weeks, daily), escaped

    def by_week(self, values: Values) -> tuple[Chances, Floats]:
        """The chances, and each week's exposure to local spread, but for the drift."""
        factors = self._rates.factors(values)
        parts = _exposure_at(self._exposure, factors, self._part_phases)
        return self.chances(factors)[0], np.bincount(self._part_weeks, parts, self.weeks.count).astype(np.float64)

    def log_likelihood(self, values: Values) -> tuple[float, Floats]:
        """With the force of infection on each infected farm when it was infected. The periods play no part."""
        factors = self._rates.factors(values)
        chances, escaped = self.chances(factors)
        rates = chances.rates(self.levels)
        escaped += self._given * math.log(-math.expm1(-1) if chances.daily else 1)  # they count as at a rate of 1
        escaped += _exposure_at(self._drifted, factors, slice(None)).sum() + np.vdot(
            self._days_at_risk, factors.outside
        )
        return float(chances.log_total(rates) - escaped), rates


def _exposure_at(sums: Floats, factors: records.Factors, phases: Integers | slice) -> Floats:
    by_terms = np.einsum("ptzs,z->pts", np.einsum("ptzsn,n->ptzs", sums, factors.kernel), factors.zones)
    return np.asarray(np.einsum("pts,pt,ps->p", by_terms, factors.tran_weights[phases], factors.sus_weights[phases]))


def _openings(zones: Integers, phases: int, terms: int) -> records.Openings:
    count = len(zones)
    return records.Openings(
        np.zeros(count), zones.astype(np.uint16), np.zeros((phases, count)), np.zeros((terms, count))
    )


def _farm_records(farms: Farms, evidence: Evidence) -> np.ndarray:
    """With no farm infected."""
    own, rows = np.zeros(len(farms), records.FARM), evidence.rows
    own["x"], own["y"], own["slot"] = farms.x_km[rows], farms.y_km[rows], np.arange(len(rows))
    own["shrink"] = 1.0 if farms.map_scale is None else 1 / farms.map_scale[rows]
    own["effort"] = 1.0
    own["infected"] = own["onset"] = own["reported"] = np.inf
    own["culled"] = np.nan_to_num(evidence.known["culled"], nan=np.inf)
    own["closed"] = np.minimum(own["culled"] - evidence.known["blind_days"], evidence.rules.horizon)
    return own


def _likeliest_sources(farms: np.ndarray, evidence: Evidence) -> Integers:
    """The cases, and then any suspects by their nearness to the latest of them."""
    from scipy.spatial import KDTree

    places, cases = np.c_[farms["x"], farms["y"]], evidence.cases
    others = places[cases : len(places) if evidence.has_undetected else cases]
    return np.r_[
        np.arange(cases), cases + np.argsort(KDTree(places[cases // 2 : cases]).query(others)[0], kind="stable")
    ]
