"""How transmission falls off with distance."""

import math
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import model_validator

from farmspread.model.settings.table import Amount, Positive, SettingsTable

# ln(K / height) in powers of ln(d²), highest first: the polynomial of Keeling and Rohani's program 7.6, which is
# published at a height of 0.3093.
UK2001_POLYNOMIAL = (-9.2123e-5, 9.5628e-4, 0.0033966, -0.033687, -0.130519, -0.609262, -3.231772 - math.log(0.3093))
UK2001_FLAT_KM = math.sqrt(0.0138)
UK2001_REACH_KM = 60.0
UK2001_HEIGHT = 0.396  # integrates to 1 km² over the plane


class Kernel(SettingsTable):
    """K(d), the factor on transmission between farms d km apart."""

    shape: Literal["power", "offset-power", "exponential", "gaussian", "uk2001", "table"]
    """The kernel's form."""
    height: Amount
    """Its value at distance 0. For `table` it defaults to the first value, and another height rescales them all."""
    scale_km: Positive
    """Stretches it. Defaults to 1 for `uk2001` and `table`."""
    exponent: Positive | None = None
    """For `power` and `offset-power`."""
    distances_km: tuple[Amount, ...] | None = None
    """For `table`: rising distances. The kernel is 0 past the last."""
    values: tuple[Amount, ...] | None = None
    """For `table`: the kernel at those distances. It is linear between them."""

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if given.get("shape") == "uk2001":
            return {"height": UK2001_HEIGHT, "scale_km": 1.0} | given
        if given.get("shape") == "table":
            values = given.get("values")
            usable = isinstance(values, tuple) and values and all(isinstance(v, int | float) and v >= 0 for v in values)
            return {"height": _reference(given["values"]) if usable else 1.0, "scale_km": 1.0} | given
        return given

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        needed = {"power": ["exponent"], "offset-power": ["exponent"], "table": ["distances_km", "values"]}
        for key in ("exponent", "distances_km", "values"):
            if key in needed.get(self.shape, []) and getattr(self, key) is None:
                raise ValueError(f"the shape {self.shape} needs kernel.{key}. Set it.")
            if key not in needed.get(self.shape, []) and getattr(self, key) is not None:
                raise ValueError(f"the shape {self.shape} has no kernel.{key}. Remove it, or set kernel.shape.")
        if self.distances_km is not None and self.values is not None:
            if len(self.distances_km) != len(self.values) or len(self.values) < 2:
                raise ValueError("distances_km and values differ in length or are too short. Give two or more pairs.")
            if (np.diff(self.distances_km) <= 0).any():
                raise ValueError("distances_km do not rise. Sort them, and give each once.")
            if not any(self.values):
                raise ValueError("all values are 0. Give at least one above 0.")
        return self

    @property
    def relative_values(self) -> NDArray[np.float64]:
        """A table's values at height 1."""
        return np.array(self.values) / _reference(self.values) if self.values else np.zeros(0)

    def __call__(self, distance_km: ArrayLike) -> NDArray[np.float64]:
        """The kernel's values at these distances."""
        d = np.asarray(distance_km, dtype=np.float64) / self.scale_km
        with np.errstate(over="ignore"):
            match self.shape:
                case "power":
                    value = 1 / (1 + d ** (self.exponent or 0))
                case "offset-power":
                    value = (1 + d) ** -(self.exponent or 0)
                case "exponential":
                    value = np.exp(-d)
                case "gaussian":
                    value = np.exp(-d * d)
                case "uk2001":
                    curved = np.exp(np.polyval(UK2001_POLYNOMIAL, 2 * np.log(d.clip(UK2001_FLAT_KM, UK2001_REACH_KM))))
                    value = np.where(d < UK2001_FLAT_KM, 1.0, np.where(d > UK2001_REACH_KM, 0.0, curved))
                case _:
                    value = np.interp(d, self.distances_km or (), self.relative_values, right=0.0)
        return np.asarray(self.height * value)


def _reference(values: tuple[float, ...]) -> float:
    """The value that `height` stands for. A table that starts at 0 cannot be scaled by that, so its peak serves."""
    return float(values[0] or max(values))
