"""Whether straight lines meet any of a set of segments."""

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner

_BOX = np.dtype([(name, np.float64) for name in ("x_min", "y_min", "x_max", "y_max")])
_SEGMENT = np.dtype([(name, np.float64) for name in ("x0", "y0", "x1", "y1")])


class Segments:
    """A binary tree of boxes: box k holds boxes 2k and 2k + 1, and the second half are the segments' own."""

    def __init__(self, starts: Array, ends: Array) -> None:
        leaves = 1 << (len(starts) - 1).bit_length()
        low, high = np.full((2 * leaves, 2), np.inf), np.full((2 * leaves, 2), -np.inf)
        low[leaves:][: len(starts)], high[leaves:][: len(starts)] = np.minimum(starts, ends), np.maximum(starts, ends)
        while leaves > 1:
            low[leaves // 2 : leaves] = low[leaves : 2 * leaves].reshape(-1, 2, 2).min(axis=1)
            high[leaves // 2 : leaves] = high[leaves : 2 * leaves].reshape(-1, 2, 2).max(axis=1)
            leaves //= 2
        self._boxes, self._segments = np.c_[low, high].view(_BOX).ravel(), np.c_[starts, ends].view(_SEGMENT).ravel()

    def met_by(self, x: Array, y: Array, first: Array, second: Array) -> Array:
        """For the line between each pair of points. Touching counts."""
        met = np.empty(len(first), np.bool_)
        _mark(self._boxes, self._segments, np.array(x), np.array(y), first, second, met)
        return met


@compiled
def _mark(boxes: Array, segments: Array, x: Array, y: Array, first: Array, second: Array, met: Array) -> None:
    for pair in range(len(met)):
        met[pair] = _meets(boxes, segments, x[first[pair]], y[first[pair]], x[second[pair]], y[second[pair]])


@inner
def _meets(boxes: Array, segments: Array, x0: float, y0: float, x1: float, y1: float) -> bool:
    leaves, k = len(boxes) // 2, 1
    while k:
        box = boxes[k]
        if (
            box.x_min <= max(x0, x1)
            and box.x_max >= min(x0, x1)
            and box.y_min <= max(y0, y1)
            and box.y_max >= min(y0, y1)
        ):
            if k >= leaves:
                s = segments[k - leaves]
                if _parts(x0, y0, x1, y1, s.x0, s.y0, s.x1, s.y1) and _parts(s.x0, s.y0, s.x1, s.y1, x0, y0, x1, y1):
                    return True
            elif _parts(x0, y0, x1, y1, box.x_min, box.y_min, box.x_max, box.y_max) or _parts(
                x0, y0, x1, y1, box.x_min, box.y_max, box.x_max, box.y_min
            ):
                k *= 2
                continue
        while k & 1:
            k >>= 1
        k += k > 0
    return False


@inline
def _parts(x0: float, y0: float, x1: float, y1: float, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether the endless line through points 0 and 1 passes between a and b, or through either."""
    return ((x1 - x0) * (ay - y0) - (y1 - y0) * (ax - x0)) * ((x1 - x0) * (by - y0) - (y1 - y0) * (bx - x0)) <= 0
