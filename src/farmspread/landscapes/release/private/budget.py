"""Epsilon, and the one way to spend it."""

import numpy as np

from farmspread.model.arguments import argument
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError

SHARES = {"total": 0.04, "species": 0.04, "coarse cells": 0.1, "fine cells": 0.22, "herds": 0.4, "clustering": 0.2}


class Budget:
    """Spends epsilon through OpenDP's discrete Laplace mechanism, whose noise cannot be seeded."""

    def __init__(self, epsilon: float, without: tuple[str, ...] = ()) -> None:
        try:
            import opendp.prelude
        except ImportError:
            raise InputError(
                f"{argument('epsilon')} needs OpenDP. Install it with: pip install 'farmspread[privacy]'"
            ) from None
        self._dp = opendp.prelude
        self._dp.enable_features("contrib")
        shares = {part: share for part, share in SHARES.items() if part not in without}
        self.parts = {part: epsilon * share / sum(shares.values()) for part, share in shares.items()}
        self.spent = dict.fromkeys(self.parts, 0.0)

    def scale(self, part: str, share: float = 1.0) -> float:
        """Of the noise, in farms."""
        return 1 / (share * self.parts[part])

    def measure(self, part: str, counts: Integers, sensitivity: int = 1, share: float = 1.0) -> Floats:
        """`sensitivity` is the most that one farm can change the counts, in sum. It costs `share` of the part."""
        dp = self._dp
        space = dp.vector_domain(dp.atom_domain(T="i64")), dp.l1_distance(T="i64")
        mechanism = dp.m.make_laplace(*space, scale=(1 + 1e-9) * sensitivity * self.scale(part, share))
        self.spent[part] += mechanism.map(sensitivity)
        assert self.spent[part] <= self.parts[part]
        return np.array(mechanism(counts.tolist()), np.float64)
