"""Roads and barriers, as a file gives them."""

import functools
from dataclasses import dataclass

import numpy as np

from farmspread.model.farms import Floats, Integers, Texts
from farmspread.model.source import Source, digest

PLAIN_UNITS_KM = {"m": 0.001, "km": 1.0}


@dataclass(frozen=True, eq=False, repr=False)
class Lines:
    """Vertices in order, each with the number of its `line`.

    `crs` is a reference system, or "m" or "km" for plain coordinates on the same plane as the farms'.
    """

    x: Floats
    y: Floats
    line: Integers
    crs: str
    source: Source

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.line[-1] + 1:,} lines and {len(self.x):,} vertices>"

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest(part for name, part in vars(self).items() if name != "source")

    @property
    def segment_starts(self) -> Integers:
        """The vertices from which a segment runs to the next."""
        return np.flatnonzero(self.line[1:] == self.line[:-1])


@dataclass(frozen=True, eq=False, repr=False)
class RoadMap(Lines):
    """Roads, with a class for each line, or "" where it has none. `read_roads` makes one."""

    classes: Texts


@dataclass(frozen=True, eq=False, repr=False)
class Barrier(Lines):
    """Lines, and the outlines of polygons, that infection does not cross directly. `read_barrier` makes one."""
