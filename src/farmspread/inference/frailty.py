"""Farms that differ unseen: each one's susceptibility to local spread has a gamma factor of mean 1."""

import numpy as np

from farmspread.inference.chances import Chances
from farmspread.model.farms import Floats, Integers
from farmspread.model.initial_state import draw_frailty


def log_frail_likelihood(variance: float, escaped: Floats, infected: Integers, chances: Chances) -> float:
    """With the factors integrated out. `escaped` is each farm's exposure, and the chances take in the drift."""
    total = -np.log1p(variance * escaped).sum() / variance
    local = chances.local / (1 + variance * escaped[infected])
    if chances.daily:
        local = np.log1p(variance * local) / variance
    return float(total + chances.log_total(local + chances.other))


def draw_given_outbreak(
    variance: float, escaped: Floats, infected: Integers, chances: Chances, random: np.random.Generator
) -> Floats:
    """Each farm's factor. One that local spread infected is likely to have a high one."""
    frailty, waiting = draw_frailty(variance, escaped, random), np.arange(len(infected))
    while len(waiting):
        own, local, other = escaped[infected[waiting]], chances.local[waiting], chances.other[waiting]
        mean = local / (1 + variance * own)
        is_sure = chances.daily & (mean + other > 1)  # then the chance of infection says little more
        is_local = (random.random(len(waiting)) * (mean + other) < mean) & ~is_sure
        frailty[infected[waiting]] = drawn = draw_frailty(variance, own, random, is_local)
        rates = drawn * local + other
        kept = -np.expm1(-rates) / np.where(is_sure, 1, rates) if chances.daily else 1.0
        waiting = waiting[random.random(len(waiting)) >= kept]
    return frailty
