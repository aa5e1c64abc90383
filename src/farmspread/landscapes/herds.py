"""Herds for stand-in landscapes."""

from collections.abc import Mapping

import numpy as np

from farmspread.model.farms import Farms, Floats

# Cumbria, about 2001: 8,036 farms with 0.52 million cattle and 2.6 million sheep.
HEAD_PER_FARM = {"cattle": 0.52e6 / 8036, "sheep": 2.6e6 / 8036}
CATTLE_ONLY, SHEEP_ONLY = 0.28, 0.27
GAMMA_SHAPE = 0.7


def draw_herds(farms: int, random: np.random.Generator) -> dict[str, Floats]:
    """Cattle, sheep or both for each farm, in gamma-distributed numbers."""
    kind = random.random(farms)
    keeps = {"cattle": (kind >= SHEEP_ONLY, 1 - SHEEP_ONLY), "sheep": (kind < 1 - CATTLE_ONLY, 1 - CATTLE_ONLY)}
    return {
        name: np.ceil(random.gamma(GAMMA_SHAPE, HEAD_PER_FARM[name] / share / GAMMA_SHAPE, farms)) * kept
        for name, (kept, share) in keeps.items()
    }


def gamma_herds(farms: int, means: Mapping[str, float], shape: float, random: np.random.Generator) -> dict[str, Floats]:
    """Every species on every farm: one animal, and a gamma-distributed number more."""
    return {
        name: 1 + np.floor(random.gamma(shape, (mean - 1) / shape, farms) + random.random(farms))
        for name, mean in means.items()
    }


def resample_herds(farms: int, register: Farms, random: np.random.Generator) -> dict[str, Floats]:
    """The herds of farms picked from a register with replacement, each with all its species."""
    rows = random.choice(register.canonical_order, farms)
    return {name: heads[rows] for name, heads in register.herds.items()}


def herds_for(heads: Floats, mean: float) -> Floats:
    """How many herds of this mean hold so many animals. Any animal needs one."""
    return np.asarray(np.where(heads >= 1, np.maximum(np.rint(heads / mean), 1), 0))
