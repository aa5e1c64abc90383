"""Theoretical landscapes: farms in a square, with a chosen density curve (Tildesley et al. 2010)."""

import numpy as np
import shapely

from farmspread.landscapes.density import DensityCurve, DensityFormula
from farmspread.landscapes.matching import Boxes, match_density
from farmspread.model.farms import Floats
from farmspread.model.messages import warn

_LEAST_REACH_KM = 12.0
_MOST_NEIGHBOURS = 3000  # within reach of one farm, past which a short-range curve is not followed so far
_TOLERANCE, _NOTABLE_MISS = 0.02, 0.1
_FEW_PAIRS = 20


def formula_curve(formula: DensityFormula, side_km: float) -> DensityCurve:
    """Rings that resolve the formula's shortest scale, out to where it has flattened or a quarter of the side."""
    shortest, longest = (1 / max(pick(formula.decays_per_km), 1e-6) for pick in (max, min))
    affordable = np.sqrt(_MOST_NEIGHBOURS / np.pi / formula.s_inf)
    reach = min(max(min(_LEAST_REACH_KM, affordable), 5 * longest), side_km / 4)
    width = reach / 50 if reach < _LEAST_REACH_KM else 0.25 * np.floor(reach / _LEAST_REACH_KM)
    fine = np.arange(0, min(5 * shortest, reach), shortest / 4) if shortest / 4 < width else np.zeros(1)
    coarse = np.arange(0, reach + width / 2, width)
    return formula.curve(np.r_[fine, coarse[coarse > fine[-1] + min(width, shortest / 4) / 2]])


def clustered_places(
    farms: int, side_km: float, target: DensityCurve, edge_correction: bool, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """`edge_correction` says that the target is the curve after correction for the edges of the square."""
    seen = target.seen_within(shapely.box(0, 0, side_km, side_km)) if edge_correction else target
    low, high = np.zeros(farms), np.full(farms, side_km)
    x_km, y_km, errors = match_density(Boxes(low, low, high, high), seen, random, _TOLERANCE, most_sweeps=300)
    misses = np.abs(errors) * (seen.pairs(farms) >= _FEW_PAIRS)
    if misses.max() > _NOTABLE_MISS:
        warn(
            f"{farms:,} farms in {side_km:g} km cannot be made to follow this curve: the density at "
            f"{target.middles_km[misses.argmax()]:.3g} km is off by {errors[misses.argmax()]:+.0%}. "
            "Use a larger square with more farms, a lower ratio or a faster decay."
        )
    return x_km, y_km
