"""Where the farms of a line list stand, by the list's own word."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from farmspread.model.farms import Floats, Integers


@dataclass(frozen=True, eq=False)
class CasePlaces:
    """By the list's rows, with NaN where not known: longitude and latitude if they are `on_earth`, and else km.

    A list that goes with a register needs no places, so any `problem` with them, and any `notes`, wait until they are
    used. One with places needs no farm ids, so if it has none, `lack_of_ids` waits likewise. So does the refusal
    of `several_diseases`, so that such a list can be inspected.
    """

    x: Floats
    y: Floats
    on_earth: bool = False
    problem: str = ""
    notes: tuple[str, ...] = ()
    lack_of_ids: str = ""
    several_diseases: str = ""

    def take(self, rows: Integers) -> "CasePlaces":
        return dataclasses.replace(self, x=self.x[rows], y=self.y[rows])


def joined_places(parts: Sequence[tuple[CasePlaces | None, Integers]], farms: int) -> CasePlaces | None:
    """Each part has the farm of each of its rows. A farm's first place counts."""
    given = [(places, rows) for places, rows in parts if places is not None]
    if not given:
        return None
    x, y = np.full((2, farms), np.nan)
    for places, rows in reversed(given):
        known = np.isfinite(places.x)
        x[rows[known]], y[rows[known]] = places.x[known], places.y[known]
    lists = [places for places, _ in given]
    mixed = "Some line lists say where on Earth their places are, and others do not. Give them all the same CRS."
    problems = [*(one.problem for one in lists), mixed * (len({one.on_earth for one in lists}) > 1)]
    notes = tuple(note for one in lists for note in one.notes)
    waiting = problems, [one.lack_of_ids for one in lists], [one.several_diseases for one in lists]
    first_problem, lack, diseases = (next(filter(None, own), "") for own in waiting)
    return CasePlaces(x, y, lists[0].on_earth, first_problem, notes, lack, diseases)
