"""D(r), the mean density of farms at a distance r from a farm (Tildesley et al. 2010), and its formula."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError

_FARMS_AT_ONCE = 20_000  # between chances to interrupt
_LEAST_OVERLAP = 0.02  # an edge correction beyond fifty-fold says nothing


@dataclass(frozen=True, eq=False)
class DensityCurve:
    """Farms per km² in each ring between `edges_km`, which rise from 0."""

    edges_km: Floats
    density: Floats

    @property
    def middles_km(self) -> Floats:
        return (self.edges_km[1:] + self.edges_km[:-1]) / 2

    def pairs(self, farms: int) -> Floats:
        """The pairs in each ring that give this curve among so many farms."""
        return self.density * ring_areas(self.edges_km) * farms / 2

    def seen_within(self, outline: Any) -> "DensityCurve":
        """What an edge-corrected curve becomes when the farms outside the outline are missing."""
        return DensityCurve(self.edges_km, self.density * overlap(outline, self.edges_km))

    def to_frame(self) -> pd.DataFrame:
        edges = {"r_min_km": self.edges_km[:-1], "r_max_km": self.edges_km[1:]}
        return pd.DataFrame({**edges, "r_km": self.middles_km, "density": self.density})


@dataclass(frozen=True)
class DensityFormula:
    """D(r) = s_inf + (s_0 − s_inf) · Σ shares[i] · exp(−decays_per_km[i] · r), in farms per km². Call it with r."""

    s_0: float
    s_inf: float
    shares: tuple[float, ...]
    decays_per_km: tuple[float, ...]

    @property
    def ratio(self) -> float:
        return self.s_0 / self.s_inf if self.s_inf else np.inf

    def __call__(self, r_km: ArrayLike) -> Floats:
        falling = np.exp(-np.multiply.outer(np.asarray(r_km, dtype=float), self.decays_per_km)) @ self.shares
        return np.asarray(self.s_inf + (self.s_0 - self.s_inf) * falling)

    def curve(self, edges_km: Floats) -> DensityCurve:
        falling = _ring_means(edges_km, np.array(self.decays_per_km)) @ self.shares
        return DensityCurve(edges_km, self.s_inf + (self.s_0 - self.s_inf) * falling)


def ring_areas(edges_km: Floats) -> Floats:
    return np.pi * np.diff(edges_km**2)


def pair_counts(x_km: Floats, y_km: Floats, edges_km: Floats, period_km: float = 0.0) -> Integers:
    """The pairs of farms in each ring, which includes its inner edge. Each pair counts once.

    In a square of side `period_km` whose opposite edges are joined, the pairs that meet across an edge follow.
    """
    from farmspread.engine.pairs.counting import count_pairs, make_grid, make_rings

    grid, rings = make_grid(x_km, y_km, edges_km[-1])[0], make_rings(edges_km, period_km)
    begins = range(0, len(x_km), _FARMS_AT_ONCE)
    return np.sum([count_pairs(grid, rings, one, min(one + _FARMS_AT_ONCE, len(x_km))) for one in begins], axis=0)


def measure_density(x_km: Floats, y_km: Floats, edges_km: ArrayLike, outline: Any = None) -> DensityCurve:
    """With an `outline` (a shapely polygon in km) the curve is corrected for the part of each ring outside it."""
    edges = np.asarray(edges_km, dtype=np.float64)
    density = 2 * pair_counts(x_km, y_km, edges) / len(x_km) / ring_areas(edges)
    if outline is not None:
        inside = overlap(outline, edges)
        density = np.divide(density, inside, out=np.full(len(inside), np.nan), where=inside >= _LEAST_OVERLAP)
    return DensityCurve(edges, density)


def overlap(outline: Any, edges_km: Floats) -> Floats:
    """The share of each ring that lies inside the outline, on average over centres inside it.

    This is the isotropised set covariance of Ohser and Stoyan, found by sliding the outline over itself.
    """
    import shapely

    shape = shapely.simplify(outline, np.sqrt(outline.area) / 400)
    radii = np.linspace(0, edges_km[-1], 13)
    turns = np.exp(1j * np.pi * (np.arange(12) + 0.5) / 12)
    shared = [
        np.mean([shape.intersection(shapely.transform(shape, np.array([z.real, z.imag]).__add__)).area for z in shifts])
        for shifts in np.outer(radii[1:], turns)
    ]
    mean_radii = 2 / 3 * np.diff(edges_km**3) / np.diff(edges_km**2)
    return np.interp(mean_radii, radii, np.r_[1, np.array(shared) / shape.area])


def fit_density(curve: DensityCurve, most_terms: int = 3) -> DensityFormula:
    """Least squares on relative errors, with the fewest exponentials that the data call for."""
    from scipy.optimize import least_squares, nnls

    known = np.isfinite(curve.density)
    density = curve.density[known]
    if len(density) < 4 or not density.any():
        raise InputError("The density curve has too few rings or no pairs of farms. Measure it over more distance.")
    scale = np.maximum(density, density.mean() / 10)
    sign = 1 if density[: len(density) // 4].mean() >= density[len(density) // 4 :].mean() else -1

    def solve(log_decays: Floats) -> tuple[Floats, Floats]:
        terms = np.c_[np.ones(len(density)), sign * _ring_means(curve.edges_km, np.exp(log_decays))[known]]
        heights = nnls(terms / scale[:, None], density / scale)[0]
        return heights, (terms @ heights - density) / scale

    limits = np.log(0.5 / curve.edges_km[-1]), np.log(3 / curve.edges_km[1])
    fits = []
    for terms in range(1, min(most_terms, (len(density) - 2) // 2) + 1):
        starts = map(np.array, itertools.combinations(np.linspace(*limits, 12)[1:-1], terms))
        start = min(starts, key=lambda one: np.square(solve(one)[1]).sum())
        found = least_squares(lambda one: solve(one)[1], start, bounds=limits)
        information = len(density) * np.log(2 * found.cost / len(density) + 1e-10) + 2 * terms * np.log(len(density))
        fits.append((information, np.sort(found.x)[::-1]))
    log_decays = min(fits, key=lambda fit: fit[0])[1]
    level, *heights = solve(log_decays)[0].tolist()
    shares = tuple(height / sum(heights) if any(heights) else 1 / len(heights) for height in heights)
    return DensityFormula(level + sign * sum(heights), level, shares, tuple(np.exp(log_decays).tolist()))


def _ring_means(edges_km: Floats, decays: Floats) -> Floats:
    """The mean of exp(−decay · r) over the area of each ring (rows), for each decay (columns)."""
    from scipy.special import gammainc

    within = 2 * np.pi * gammainc(2, np.outer(edges_km, decays)) / decays**2
    return np.diff(within, axis=0) / ring_areas(edges_km)[:, None]
