"""Whether a raster follows the legend that was named, and in which edition."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from farmspread.landscapes.legends import LEGENDS, NAMED_SETS, Choice, Edition, Legend
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, warn

BLANKS = (0, 127, 128, 250, 255, 9999, 32767, 65535)  # and any below 0: they often mean no data without saying so

_MOST_RARE = 1 / 3  # of a map; shores are under 3% of the UK, and the farmland of another legend over 50%
_FINE_KM = 0.5
_ENOUGH_PIXELS = 100_000


class Survey(NamedTuple):
    """The `counts` of the values in a raster's band, the place of its middle, and the side of a pixel."""

    name: str
    counts: Counter[int]
    lon: float
    lat: float
    pixel_km: float


def whole_of_shares(sample: Any) -> float | None:
    """100 if the bands, a row each, hold percentages of their pixels, 1 if fractions, and None if neither."""
    count, shares = len(sample), sample[:, :: 1 + sample.shape[1] // _ENOUGH_PIXELS].filled(0).astype(np.float32)
    shares = shares[:, ~(np.isin(shares, BLANKS) | (shares < 0)).all(axis=0)]
    if count < 2 or not shares.size or shares.min() < 0:
        return None
    whole = 1.0 if shares.max() <= 1.001 else 100.0
    totals = shares.sum(axis=0) * 100 / whole
    slack = 1 + count / 2  # each band is rounded
    if shares.max() > 1.01 * whole or np.mean(totals > 100 + slack) > 0.01:
        return None
    # A stack of class maps has no zeros. A class and its probability can come near 100, but not all over the map.
    is_sparse = count > 3 and np.mean((shares == 0).any(axis=0)) > 0.5 and np.mean(totals > 50) > 0.25
    return whole if is_sparse or np.mean(np.abs(totals - 100) <= (slack if count > 3 else 1)) > 0.9 else None


def first_class(bands: int) -> int:
    """The class of the first band in a raster of shares."""
    return next((legend.first_bands[bands] for legend in LEGENDS if bands in legend.first_bands), 1)


def sets_with_bands(bands: int) -> list[str]:
    """The named sets whose map comes as a raster of shares with this many bands."""
    return [name for name, legend in NAMED_SETS.items() if bands in legend.first_bands]


def band_weights(choice: Choice, name: str, bands: int) -> dict[int, float]:
    """By band from 1, in a raster that has the share of one class in each."""
    first = first_class(bands)
    classes = range(first, first + bands)
    for named in choice.names:
        if bands not in (legend := NAMED_SETS[named]).first_bands:
            own = (
                f"has {' or '.join(map(str, legend.first_bands))}"
                if legend.first_bands
                else "has a single band of classes"
            )
            sets = sets_with_bands(bands)
            raise InputError(
                f"{name} has {bands} bands of percentages, but {named} is for {legend.name}, which {own}. "
                f"{_instead(sets)}the numbers of the classes that hold farms, from {first} for the first band."
            )
    if beyond := [one for one in choice.numbers if one not in classes]:
        raise InputError(
            f"{name} has a band of percentages for each class from {first} to {classes[-1]}, so it has no class "
            f"{beyond[0]}. Take that out of {argument('land_classes')}."
        )
    if first != 1 and not choice.names:
        warn(f"{name} has {bands} bands, so it is read as the UK Land Cover Map 2000, in which band 2 is class 1.")
    return {one - first + 1: weight for one, weight in choice.weights(dict(zip(classes, classes, strict=True))).items()}


def class_weights(choice: Choice, survey: Survey, known: Sequence[int] = ()) -> tuple[dict[int, float], list[int]]:
    """The weight of each value, and all the values that the raster may hold if a legend is named.

    `known` are those that an earlier survey of the same raster allowed.
    """
    if not choice.names:
        return choice.weights({}), []
    named = choice.names[0]
    legend = NAMED_SETS[named]
    counts = _classes(survey, choice.numbers)
    edition = _edition(legend, counts, survey)
    if strange := sorted(counts.keys() - set(known or edition.codes.values())):
        shown = ", ".join(map(str, strange[:8])) + (" and others" if len(strange) > 8 else "")
        problem = f"holds {shown}, which that map does not use"
    else:
        problem = _doubt(legend, edition, survey) if _rivals(legend, survey) else ""
    if problem:
        sets = [one for other in _rivals(legend, survey) for one in other.sets]
        raise InputError(
            f"{argument('land_classes', named, typed=named)} is for {legend.name}, but {survey.name} {problem}. "
            f"{_instead(sets)}the numbers of the classes that hold farms in its own legend. `inspect` lists those "
            "that it has."
        )
    codes = edition.codes
    if slips := [one for one in choice.numbers if one in codes and one not in codes.values()]:
        raise InputError(
            f"{survey.name} is the {edition.name} edition of {legend.name}, which has class {slips[0]} as "
            f"{codes[slips[0]]}. Write that in {argument('land_classes')}."
        )
    return choice.weights(codes), [*codes.values(), *choice.numbers, *BLANKS]


def fitting_sets(survey: Survey) -> list[str]:
    return [name for legend in _rivals(None, survey) for name in legend.sets]


def _instead(sets: list[str]) -> str:
    if not sets:
        return f"Give {argument('land_classes')} as "
    return f"It fits {', '.join(sets)}. Give {argument('land_classes', sets[0])}, or "


def _classes(survey: Survey, own: Sequence[int] = ()) -> Counter[int]:
    """Without blanks, or the user's `own` classes."""
    return Counter({one: count for one, count in survey.counts.items() if one > 0 and one not in (*BLANKS, *own)})


def _edition(legend: Legend, counts: Counter[int], survey: Survey) -> Edition:
    """That which knows the most pixels. Where both of a legend's do, the second is for the finer raster."""
    editions = legend.editions[:: -1 if survey.pixel_km < _FINE_KM else 1]
    return max(editions, key=lambda edition: sum(counts[code] for code in edition.codes.values()))


def _rivals(legend: Legend | None, survey: Survey) -> list[Legend]:
    """The other legends that the raster could well follow."""
    counts = _classes(survey)
    editions = [(other, _edition(other, counts, survey)) for other in LEGENDS if other is not legend and counts]
    return [
        other
        for other, edition in editions
        if counts.keys() <= set(edition.codes.values()) and not _doubt(other, edition, survey)
    ]


def _doubt(legend: Legend, edition: Edition, survey: Survey) -> str:
    """Why a raster is unlikely to follow a legend although that has all its values."""
    counts = _classes(survey)
    rare, usual = (sum(counts[one] for one in classes) for classes in (edition.rare, edition.usual))
    if rare > max(_MOST_RARE * counts.total(), 2 * usual):
        shown = ", ".join(str(one) for one in edition.rare if counts[one])
        return f"has {rare / counts.total():.0%} of its land in classes that are rare in that map ({shown})"
    at_home = any(
        west <= survey.lon <= east and south <= survey.lat <= north for west, south, east, north in legend.homes
    )
    if legend.homes and np.isfinite(survey.lon) and not at_home:
        return f"lies outside that map, at latitude {survey.lat:.0f} and longitude {survey.lon:.0f}"
    return ""
