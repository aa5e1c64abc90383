"""Which classes of a land-cover map hold livestock farms."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from farmspread.model.messages import InputError, quoted, suggestion

LandClasses: TypeAlias = str | int | Iterable[int | str] | Mapping[int, float]

NAMED_SETS = {
    # The 26 subclasses of the 1 km Land Cover Map 2000, as in table 1 of Tildesley and Ryan (2012).
    "LC1": (14, 15, 16, 17, 18, 19, 20),
    "LC2": (8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 20, 26),
    "LC3": (14, 15),
    "LC4": (9, 10, 11, 14, 15),
    "lcm2015-pasture": (4, 5),  # improved and neutral grassland; later editions keep these numbers
    "nlcd-pasture": (81,),  # pasture/hay
    "corine-pasture": (231, 18),  # pastures, by its code and by its number in the raster edition
    "worldcover-pasture": (30,),  # grassland
}

_RANGE = re.compile(r"(\d{1,4})-(\d{1,4})")


def class_weights(classes: LandClasses) -> dict[int, float]:
    """From numbers, ranges and names, each with an optional weight: "4,5", "4=1,5-7=0.2" or "LC3". Later ones win."""
    if isinstance(classes, Mapping):
        classes = [f"{number}={weight}" for number, weight in classes.items()]
    text = ",".join(map(str, classes)) if isinstance(classes, Iterable) and not isinstance(classes, str) else classes
    weights: dict[int, float] = {}
    for item in filter(None, map(str.strip, str(text).split(","))):
        name, *weight = re.split(r"\s*[=:]\s*", item, maxsplit=1)
        weights |= dict.fromkeys(_numbers(name), _weight(item, *weight))
    if not any(weights.values()):
        raise InputError(f"--land-classes {quoted(text)} makes no land eligible. Give classes such as 4,5.")
    return weights


def _numbers(name: str) -> Iterable[int]:
    if re.fullmatch(r"-?\d{1,15}(\.0*)?", name):
        return [int(float(name))]
    if (span := _RANGE.fullmatch(name)) and int(span[1]) <= int(span[2]):
        return range(int(span[1]), int(span[2]) + 1)
    for known, numbers in NAMED_SETS.items():
        if known.casefold() == name.casefold():
            return numbers
    raise InputError(
        f"In --land-classes, {quoted(name)} is not a class number or a named set. {suggestion(name, NAMED_SETS)}"
    )


def _weight(item: str, text: str = "1") -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise InputError(f"In --land-classes, the weight of {quoted(item)} is not a number from 0 up. Correct it.")
    return weight
