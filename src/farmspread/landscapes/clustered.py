"""Theoretical landscapes: farms in a square, with a chosen density curve (Tildesley et al. 2010)."""

import numpy as np

from farmspread.landscapes.density import DensityCurve, DensityFormula
from farmspread.landscapes.matching import Boxes, match_density, worst_miss
from farmspread.model.arguments import argument
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, warn

_LEAST_REACH_KM = 12.0
_MOST_NEIGHBOURS = 3000  # within reach of one farm, past which a short-range curve is not followed so far
_TOLERANCE = 0.02
_MOST_SWEEPS = 300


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
    if target.edges_km[-1] > side_km / 2:
        raise InputError(
            f"The curve runs to {target.edges_km[-1]:g} km, over half the square's side. Shorten it or raise "
            f"{argument('side_km')}."
        )
    period_km = side_km if edge_correction else 0.0
    low, high = np.zeros(farms), np.full(farms, side_km)
    x_km, y_km, errors = match_density(Boxes(low, low, high, high), target, random, _TOLERANCE, _MOST_SWEEPS, period_km)
    if miss := worst_miss(errors, target, farms):
        warn(
            f"{farms:,} farms in {side_km:g} km cannot be made to follow this curve: {miss}. "
            "Use a larger square with more farms, a lower ratio or a faster decay."
        )
    return x_km, y_km
