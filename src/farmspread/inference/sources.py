"""Who infected whom, drawn for an outbreak as it is now imputed."""

import numpy as np

from farmspread.engine.likelihood.carriage import hazard_of
from farmspread.engine.likelihood.records import INTRODUCTION_RATE
from farmspread.engine.simulate.records import INDEX, LOCAL, MOVEMENT, SPILLOVER
from farmspread.inference.likelihood import Likelihood
from farmspread.model.farms import Floats, Integers


def draw_sources(likelihood: Likelihood, random: np.random.Generator) -> tuple[Integers, Integers]:
    """For each infected farm, the route and the place of its source, or -1, at the values last set."""
    likelihood.list_infections()
    infected, own, factors = likelihood.infected, likelihood.infections, likelihood.data.factors
    chances, moves = likelihood.chances(factors)[0], likelihood.consignments[likelihood.consignments["target"] >= 0]
    source, target, local = _local_rates(likelihood, chances.rates(likelihood.levels) - chances.other)
    cargoes = moves[["infectious", "exposed", "phase", "receiver", "sender"]].tolist()
    carried = np.array([hazard_of(factors, *both) for both in zip(cargoes, moves["passing"], strict=True)])
    arriving = np.bincount(moves["target"], carried, len(own))
    outside = chances.other - arriving if chances.daily else chances.other * (arriving <= INTRODUCTION_RATE)
    first = _first_to_arrive(
        np.r_[target, moves["target"], np.arange(len(own))], np.r_[local, carried, outside], random
    )
    routes = np.repeat([LOCAL, MOVEMENT, SPILLOVER], [len(source), len(moves), len(own)])[first]
    farms = np.r_[infected[source], infected[moves["source"]], np.full(len(own), -1)][first]
    return np.where(own["given"], INDEX, routes), np.where(own["given"], -1, farms)


def _local_rates(likelihood: Likelihood, totals: Floats) -> tuple[Integers, Integers, Floats]:
    """Each link's source, target and share of the target's total."""
    own, factors = likelihood.infections, likelihood.data.factors
    links = likelihood.links[: own["last_link"][-1]]
    target = np.repeat(np.arange(len(own)), np.diff(own["last_link"], prepend=0))
    rates = links["shedding"] * np.interp(
        links["node"] + links["share"], np.arange(len(factors.kernel)), factors.kernel
    )
    rates *= likelihood.data.tran[own["phase"][target], own["spell"][links["source"]]] * factors.zones[links["zones"]]
    return links["source"], target, rates * (totals / np.maximum(np.bincount(target, rates, len(own)), 1e-300))[target]


def _first_to_arrive(targets: Integers, rates: Floats, random: np.random.Generator) -> Integers:
    """For each target, one of its places, in proportion to the rates."""
    waits = random.exponential(size=len(targets)) / np.maximum(rates, 1e-300)
    soonest = np.full(targets.max() + 1, np.inf)
    np.minimum.at(soonest, targets, waits)
    won = np.flatnonzero(waits == soonest[targets])
    return won[np.unique(targets[won], return_index=True)[1]]
