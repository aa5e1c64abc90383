"""Making farms of the herds of several species, each of which stays in its own pixel."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from farmspread.landscapes.land import groups
from farmspread.landscapes.livestock.herding import Herding
from farmspread.landscapes.livestock.siting import Sites
from farmspread.model.farms import Floats, Integers


class Stock(NamedTuple):
    """One species."""

    sites: Sites
    herding: Herding


class PixelFarms:
    """A draw of farms. It is also the ground on which they may move, to follow a density curve."""

    def __init__(self, species: Mapping[str, Stock], mixed_share: float, random: np.random.Generator) -> None:
        names = sorted(species, key=lambda name: -len(species[name].herding))
        self._sites = [species[name].sites for name in names]
        self.places = np.zeros((2, 0))
        self.region, self._founder, self._piece = np.zeros((3, 0), np.int64)  # the species and piece of its first herd
        kept = [self._add(number, species[name], mixed_share, random) for number, name in enumerate(names)]
        order = random.permutation(len(self))
        order = order[np.argsort(self.region[order], kind="stable")]
        self.region, self._founder, self._piece = (one[order] for one in (self.region, self._founder, self._piece))
        herds = {name: np.bincount(*own, len(self)).astype(float)[order] for name, own in zip(names, kept, strict=True)}
        self.places, self.herds = self.places[:, order], {name: herds[name] for name in species}
        self._keeps = [herds[name] > 0 for name in names]

    def __len__(self) -> int:
        return len(self.region)

    def _add(
        self, number: int, stock: Stock, mixed_share: float, random: np.random.Generator
    ) -> tuple[Integers, Floats]:
        """Each herd's farm, which may be an earlier one, and its head."""
        sites, (piece, heads) = stock.sites, stock.herding.draw(random)
        region, regions = sites.pieces.region[piece], len(sites.plots)
        hosts = sites.pixels_at(*self.places) * regions + self.region
        farm = _partners(sites.pixels_of(piece) * regions + region, hosts, mixed_share, random)
        new = np.flatnonzero(farm < 0)
        farm[new] = len(self) + np.arange(len(new))
        self.places, self.region = np.c_[self.places, sites.draw(piece[new], random)], np.r_[self.region, region[new]]
        self._founder, self._piece = np.r_[self._founder, np.full(len(new), number)], np.r_[self._piece, piece[new]]
        return farm, heads

    def draw(self, farms: Integers, random: np.random.Generator) -> tuple[Floats, Floats]:
        places = np.empty((2, len(farms)))
        for number, rows in groups(self._founder[farms]):
            places[:, rows] = self._sites[number].draw(self._piece[farms[rows]], random)
        x_km, y_km = np.where(self.allows(farms, *places), places, self.places[:, farms])
        return x_km, y_km

    def allows(self, farms: Integers, x_km: Floats, y_km: Floats) -> NDArray[np.bool_]:
        allowed = np.ones(len(farms), bool)
        for number, (sites, keeps) in enumerate(zip(self._sites, self._keeps, strict=True)):
            allowed &= ~keeps[farms] | (sites.pixels_at(x_km, y_km) == sites.pixels_at(*self.places[:, farms]))
            own = np.flatnonzero(allowed & (self._founder[farms] == number))
            for region, rows in groups(self.region[farms[own]]):
                allowed[own[rows]] = sites.plots[region].holds(x_km[own[rows]], y_km[own[rows]])
        return allowed


def _partners(herds: Integers, farms: Integers, share: float, random: np.random.Generator) -> Integers:
    """The farm that each herd joins, or -1. In each piece, which both are numbered by, a share of the fewer pair up."""
    joined = np.full(len(herds), -1)
    if not (len(farms) and share):
        return joined
    codes, pieces = pd.factorize(np.r_[herds, farms])
    both = np.split(codes, [len(herds)])
    counts = [np.bincount(own, minlength=len(pieces)) for own in both]
    pairs = np.floor(share * np.minimum(*counts) + random.random(len(pieces)))
    chosen = []
    for own, count in zip(both, counts, strict=True):
        order = np.lexsort([random.random(len(own)), own])
        chosen.append(order[np.arange(len(own)) - (np.cumsum(count) - count)[own[order]] < pairs[own[order]]])
    joined[chosen[0]] = chosen[1]
    return joined
