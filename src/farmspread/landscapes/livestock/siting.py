"""Finding places for herds in their pieces of a raster."""

from collections.abc import Sequence

import numpy as np

from farmspread.landscapes.cover import Overlay
from farmspread.landscapes.land import Outline, Plot, groups
from farmspread.landscapes.livestock.pieces import Pieces
from farmspread.model.arguments import argument
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import InputError, some_of, warn

_AT_ONCE = 500_000
_MOST_TRIES, _TRIES_IN_ALL = 8192, 30_000_000  # for one place, and for all of them


class Sites:
    """One raster's `pieces`, on the `plots` of their regions. Animals move from a piece with no land to the nearest."""

    def __init__(
        self, overlay: Overlay, pieces: Pieces, outlines: Sequence[Outline], plots: Sequence[Plot], fallback: bool
    ) -> None:
        self._overlay, self.pieces, self.plots = overlay, pieces, list(plots)
        self._survey()
        if bare := self._regions_with_no_land():
            problem = f"No eligible land was found where {overlay.cover.name} has animals in "
            problem += some_of([outlines[one].name for one in bare], 20)
            if not fallback or all(plots[one] is outlines[one] for one in bare):
                raise InputError(
                    f"{problem}. Add to {argument('land_classes')}, or give {argument('fallback', True)} to use the "
                    "whole region."
                )
            warn(f"{problem}, so farms stand on any land there.")
            self.plots = [outlines[number] if number in bare else plot for number, plot in enumerate(plots)]
            self._survey()
        self._move_animals()

    def _survey(self) -> None:
        """Find one good place in each piece that may have none."""
        has_cover = np.array([not isinstance(plot, Outline) for plot in self.plots])
        self._in_doubt = self.pieces.is_part | has_cover[self.pieces.region]
        self._known = np.zeros((2, len(self._in_doubt) * self._in_doubt.any()))
        doubted = np.flatnonzero(self._in_doubt)
        self._known[:, doubted] = self._search(doubted, np.random.default_rng(0), weighted=False)

    @property
    def _barren(self) -> np.ndarray:
        return np.asarray(np.isnan(self._known[0]) if self._known.size else self._in_doubt)

    def _regions_with_no_land(self) -> list[int]:
        heads = np.bincount(self.pieces.region, self.pieces.heads)
        return np.setdiff1d(np.flatnonzero(heads > 0.5), self.pieces.region[~self._barren]).tolist()

    def _move_animals(self) -> None:
        from scipy.spatial import KDTree

        pieces, barren = self.pieces, self._barren
        if not barren.any():
            return
        heads, places = pieces.heads.copy(), self._overlay.to_map(pieces.column + 0.5, pieces.row + 0.5).T
        places[~np.isfinite(places)] = 0  # a centre may be off the Earth, at the edge of a map of the world
        for _, rows in groups(pieces.region):
            if len(givers := rows[barren[rows]]) and len(takers := rows[~barren[rows]]):
                np.add.at(heads, takers[KDTree(places[takers]).query(places[givers])[1]], heads[givers])
        if (moved := pieces.heads[barren].sum()) >= 1:
            warn(
                f"{moved:,.0f} animals of {self._overlay.cover.name} ({moved / pieces.heads.sum():.1%}) are in pixels "
                "with no eligible land, or too little to find. They go to their region's nearest pixel that has some."
            )
        self.pieces = pieces._replace(heads=heads).take(~barren)
        self._in_doubt, self._known = self._in_doubt[~barren], self._known[:, ~barren]

    def draw(self, piece: Integers, random: np.random.Generator) -> Floats:
        """Two rows, x and y, with a place in each of these pieces."""
        places = self._search(piece, random, weighted=True)
        if (unlucky := np.isnan(places[0])).any():
            places[:, unlucky] = self._known[:, piece[unlucky]]
        return places

    def pixels_at(self, x_km: Floats, y_km: Floats) -> Integers:
        """The number of each place's pixel, or -1 off the raster."""
        cover, (column, row) = self._overlay.cover, np.floor(self._overlay.to_pixels(x_km, y_km))
        inside = (column >= 0) & (column < cover.width) & (row >= 0) & (row < cover.height)
        return np.where(inside, row * cover.width + column, -1).astype(np.int64)

    def pixels_of(self, piece: Integers) -> Integers:
        return np.asarray(
            self.pieces.row[piece].astype(np.int64) * self._overlay.cover.width + self.pieces.column[piece]
        )

    def _search(self, piece: Integers, random: np.random.Generator, weighted: bool) -> Floats:
        """NaN where no try fell on the plot. Those that are left get twice the tries each time."""
        places, waiting, tries, spent = np.full((2, len(piece)), np.nan), np.arange(len(piece)), 1, 0
        while len(waiting) and tries <= _MOST_TRIES / 2 and spent <= _TRIES_IN_ALL:
            for rows in np.array_split(waiting, -(-len(waiting) * tries // _AT_ONCE)):
                rows = rows.repeat(tries)
                tried, kept = self._try(piece[rows], random, weighted)
                places[:, rows[kept]] = tried[:, kept]
            waiting, tries, spent = waiting[np.isnan(places[0, waiting])], 2 * tries, spent + len(waiting) * tries
        return places

    def _try(self, piece: Integers, random: np.random.Generator, weighted: bool) -> tuple[Floats, np.ndarray]:
        pieces, (left, top, right, bottom) = self.pieces, self.pieces.box[piece].astype(np.float64).T
        across, down = random.uniform(1e-5, 1 - 1e-5, (2, len(piece)))  # so that no rounding moves it to the next pixel
        column, row = (
            pieces.column[piece] + left + across * (right - left),
            pieces.row[piece] + top + down * (bottom - top),
        )
        places, kept, doubted = (
            self._overlay.to_map(column, row),
            ~self._in_doubt[piece],
            np.flatnonzero(self._in_doubt[piece]),
        )
        for region, own in groups(pieces.region[piece[doubted]]):
            weights = self.plots[region].weights(*places[:, doubted[own]])
            kept[doubted[own]] = weights > (random.random(len(own)) if weighted else 0)
        return places, kept
