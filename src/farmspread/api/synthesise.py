"""The verbs that make landscapes from a density curve or from a known register."""

import dataclasses
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.api.inputs import FarmsLike, as_farms
from farmspread.api.job import bounded_number, choose_seed, whole_number
from farmspread.api.regions import map_of, outlines_of, plots_of
from farmspread.io.density import read_density_curve
from farmspread.io.tables import MapSource, TableSource
from farmspread.landscapes.census.populating import MOST_FARMS
from farmspread.landscapes.clustered import clustered_places, formula_curve
from farmspread.landscapes.degrade import check_way, degrade
from farmspread.landscapes.density import DensityFormula
from farmspread.landscapes.herds import GAMMA_SHAPE, draw_herds, gamma_herds, resample_herds
from farmspread.landscapes.land import Land
from farmspread.landscapes.legends import LandClasses
from farmspread.model.arguments import argument, by_interface
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Farms, Floats, Texts
from farmspread.model.herds import warn_of_unread_counts
from farmspread.model.messages import InputError, collecting_notes, inform, progress, quoted, suggestion, warn
from farmspread.model.source import Source

_MOST_LANDSCAPES = 1000
_MOST_CLUSTERED_FARMS = 5_000_000


def synthesise_clustered(
    farms: int = 2500,
    side_km: float = 50,
    ratio: float | None = None,
    decay: float | Sequence[float] | None = None,
    *,
    shares: Sequence[float] | None = None,
    curve: TableSource | None = None,
    edge_correction: bool = True,
    herds: FarmsLike | Mapping[str, float] | None = None,
    herd_shape: float | None = None,
    landscapes: int | None = None,
    seed: int | None = None,
) -> Any:
    """Farms in a square, with the density curve D(r) = S_inf + (S_0 − S_inf) · Σ A_i · exp(−B_i · r).

    S_inf is farms / side_km², `ratio` is S_0 / S_inf (10 unless given), `decay` has the B_i per km (0.5) and `shares`
    the A_i (equal). Or give a `curve`, as from `density_curve`. Either is met after correction for the square's
    edges, unless `edge_correction` is off. `herds` is a register to resample, or each species' mean herd in a gamma
    distribution of `herd_shape`; by default they resemble Cumbria's. Returns Farms, or with `landscapes` an Ensemble.

    >>> len(synthesise_clustered(1000, 50, ratio=10, decay=0.4, seed=1))
    1000
    """
    count, side_km = (
        whole_number("farms", farms, 2, _MOST_CLUSTERED_FARMS),
        bounded_number("side_km", side_km, 0.001, 1e5),
    )
    check_size(count, landscapes)
    if curve is None:
        target = formula_curve(_formula(count / side_km**2, ratio, decay, shares), side_km)
    elif any(one is not None for one in (ratio, decay, shares)):
        raise InputError("A measured curve takes the place of the formula. Leave out the ratio, decay and shares.")
    else:
        target = read_density_curve(curve)
    stock = _stocking(herds, herd_shape)
    ids = numbered_ids(count)

    def make(random: np.random.Generator) -> Farms:
        return Farms(ids, *clustered_places(count, side_km, target, edge_correction, random), stock(count, random))

    with collecting_notes() as notes:
        return realise(make, "clustered farms", notes, landscapes, seed)


def synthesise_degraded(
    farms: FarmsLike,
    how: str,
    *,
    regions: MapSource | None = None,
    key: str | None = None,
    landcover: str | os.PathLike[str] | None = None,
    land_classes: LandClasses | None = None,
    fallback: bool = False,
    landscapes: int | None = None,
    seed: int | None = None,
) -> Any:
    """A register with some of its knowledge taken away, region by region, as in Tildesley and Ryan (2012).

    `how` is "shuffle" (herds change places), "shuffle-csm" (so do they, and each is the mean of the farms that keep
    the same species), "equal" (all have the mean herd), "random" (farms are put anywhere) or "landcover" (anywhere
    on eligible land). Without outlines in `regions`, a region is the convex hull of its farms. The other arguments
    are as for `synthesise_census`. Returns Farms, or with `landscapes` an Ensemble.

    >>> len(synthesise_degraded(demo_county(), "random", landscapes=5, seed=1))
    5
    """
    check_way(how)
    if (how == "landcover") != (landcover is not None):
        raise InputError(
            f"{argument('how', 'landcover')} and a raster in {argument('landcover')} go together. Give both or neither."
        )
    register = as_farms(farms)
    check_size(len(register), landscapes)
    warn_of_unread_counts(register)
    with collecting_notes() as notes:
        outlines, region = outlines_of(register, regions, key)
        with plots_of(outlines, map_of(register) if landcover else None, landcover, land_classes, fallback) as plots:
            land, name = Land(plots, region), f"{register.source.name}, {how}"
            return realise(lambda random: degrade(register, how, random, land), name, notes, landscapes, seed)


def check_size(farms: float, landscapes: int | None) -> None:
    """Before the work, since all the landscapes are held in memory at once."""
    count, most = _how_many(landscapes), min(max(int(MOST_FARMS // max(farms, 1)), 1), _MOST_LANDSCAPES)
    if count > most:
        raise InputError(
            f"{count:,} landscapes of {farms:,.0f} farms are too many: an ensemble holds at most {_MOST_LANDSCAPES:,}, "
            f"and {MOST_FARMS:,} farms in all. Give {argument('landscapes', most)} or fewer."
        )


def _how_many(landscapes: int | None) -> int:
    return 1 if landscapes is None else whole_number("landscapes", landscapes)


def realise(
    make: Callable[[np.random.Generator], Farms], name: str, notes: list[str], landscapes: int | None, seed: int | None
) -> Farms | Ensemble:
    """Each landscape has its own stream, so the first few are the same however many are made."""
    chosen = choose_seed(seed)
    count = _how_many(landscapes)
    if seed is None:
        inform(f"The seed is {chosen}. Give it to make the same again.")
    members = []
    with progress("Making landscapes", count) as advance:
        for number in range(count):
            members.append(make(np.random.default_rng(np.random.SeedSequence(chosen, spawn_key=[number]))))
            advance(1)
    source = Source(f"{name} (seed {chosen})", notes=tuple(notes))
    members = [dataclasses.replace(member, source=source) for member in members]
    return members[0] if landscapes is None else Ensemble(tuple(members), source=source)


def numbered_ids(count: int) -> Texts:
    return np.asarray(("F" + pd.Series(np.arange(count) + 1).astype("str").str.zfill(len(str(count)))).to_numpy(object))


def several_names(names: str | Iterable[str]) -> list[str]:
    return [str(one) for one in ([names] if isinstance(names, str | int) else names)]


def mean_herds(means: Mapping[str, float], species: Iterable[str] | None = None) -> dict[str, float]:
    """Checked, and if the `species` are given, for none but them."""
    if not isinstance(means, Mapping):
        raise InputError(
            f"The mean herd is {quoted(means)}. Name its species: {argument('mean_herd', {'cattle': 20})}."
        )
    known = list(means if species is None else species)
    for name in means:
        if name not in known:
            raise InputError(
                f"A mean herd is given for {quoted(name)}, which is not counted. {suggestion(name, known)}"
            )
    return {name: bounded_number(f"The mean herd of {name}", mean, 1, 1e9) for name, mean in means.items()}


def _formula(s_inf: float, ratio: float | None, decay: Any, shares: Sequence[float] | None) -> DensityFormula:
    decays = [bounded_number("decay", one, 0, 1000) for one in np.ravel(0.5 if decay is None else decay).tolist()]
    parts = [1.0] * len(decays) if shares is None else [bounded_number("shares", one, 0, 1) for one in shares]
    if (
        not decays
        or len(parts) != len(decays)
        or (shares is not None and not math.isclose(sum(parts), 1, abs_tol=0.011))
    ):
        raise InputError(f"The shares are {parts} and the decays {decays}. Give a share for each, adding up to 1.")
    ratio = bounded_number("ratio", 10 if ratio is None else ratio, 0, 1e6)
    if not any(decays):
        warn("A decay of 0 means no clustering, so the ratio has no effect.")
        ratio = 1
    weights = tuple(one / sum(parts) for one in parts)
    return DensityFormula(ratio * s_inf, s_inf, weights, tuple(max(one, 1e-6) for one in decays))


def _stocking(herds: Any, shape: float | None) -> Callable[[int, np.random.Generator], dict[str, Floats]]:
    if isinstance(herds, Mapping):
        means = mean_herds(herds)
        chosen = bounded_number("herd_shape", GAMMA_SHAPE if shape is None else shape, 0.01, 1e6)
        return lambda count, random: gamma_herds(count, means, chosen, random)
    if shape is not None:
        mean_herd = by_interface(python=f"each species' mean in {argument('herds')}", command_line=argument("herds"))
        raise InputError(f"{argument('herd_shape')} is the shape of herds drawn around a mean. Give {mean_herd} too.")
    if herds is None:
        return draw_herds
    register = as_farms(herds)
    if not register.herds:
        raise InputError(f"{register.source.name} has no herds to resample. Give a file with a column of animals.")
    warn_of_unread_counts(register)
    return lambda count, random: resample_herds(count, register, random)
