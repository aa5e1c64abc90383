"""The legends of land-cover maps, and which of their classes hold livestock farms."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, quoted, suggestion

LandClasses: TypeAlias = str | int | Iterable[int | str] | Mapping[int, float]

Box: TypeAlias = tuple[float, float, float, float]  # west, south, east and north, in degrees


class Edition(NamedTuple):
    """One way to store a legend. `codes` has the value in the raster for each of the legend's classes.

    Small numbers mean something in many legends. A true map has more land in the `usual` classes than in the `rare`.
    """

    name: str
    codes: Mapping[int, int]
    usual: tuple[int, ...] = ()
    rare: tuple[int, ...] = ()


class Legend(NamedTuple):
    """`sets` are the named choices of classes. `first_bands` gives, by the number of bands in a raster of percentages,
    the class of its first band. `homes` are where the map is, if it is not of the whole world."""

    name: str
    sets: Mapping[str, tuple[int, ...]]
    editions: tuple[Edition, ...]
    homes: tuple[Box, ...] = ()
    first_bands: Mapping[int, int] = {}


def _same(classes: Iterable[int]) -> dict[int, int]:
    return {one: one for one in classes}


# Subclasses 1 to 26 of the 1 km edition, in order, as the 25 m edition has them: 5.1, improved grassland, is 51.
_LCM2000_25M = (
    *(221, 131, 201, 211, 212, 181, 191, 121, 101, 102, 151, 11, 21),
    *(51, 61, 52, 91, 71, 81, 111, 41, 42, 43, 171, 172, 161),
)
_CORINE = (
    *(111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142, 211, 212, 213, 221, 222, 223, 231, 241, 242, 243, 244),
    *(311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335, 411, 412, 421, 422, 423, 511, 512, 521, 522, 523),
)
_NLCD = (11, 12, 21, 22, 23, 24, 31, 41, 42, 43, 51, 52, 71, 72, 73, 74, 81, 82, 90, 95)
_NLCD_OF_1992_AND_2001 = (32, 33, 61, 83, 84, 85, 91, 92, 93, 94, 96, 97, 98, 99)  # pasture is 81 in these too
_UK = ((-9.0, 49.0, 2.5, 61.5),)

LEGENDS = (
    Legend(
        "the UK Land Cover Map 2000",
        {  # as in table 1 of Tildesley and Ryan (2012)
            "LC1": (14, 15, 16, 17, 18, 19, 20),
            "LC2": (8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 20, 26),
            "LC3": (14, 15),
            "LC4": (9, 10, 11, 14, 15),
        },
        (
            Edition("1 km", _same(range(1, 27)), usual=(14, 15, 21, 22, 23), rare=(3, 4, 5, 6, 7)),  # farmland; shore
            Edition("25 m", dict(enumerate(_LCM2000_25M, 1))),
        ),
        _UK,
        {26: 1, 27: 0},  # 0 is unclassified
    ),
    Legend(
        "the UK Land Cover Map 2015 and later",
        {"lcm2015-pasture": (4, 5)},  # improved and neutral grassland
        (Edition("", _same(range(1, 22)), usual=(3, 4, 5, 6, 7), rare=(14, 15, 16, 17, 18, 19)),),  # farmland; shore
        _UK,
        {21: 1},
    ),
    Legend(
        "the US National Land Cover Database",
        {"nlcd-pasture": (81,)},  # pasture/hay
        (Edition("", _same((*_NLCD, *_NLCD_OF_1992_AND_2001))),),
        ((-180.0, 17.0, -64.0, 72.0), (172.0, 51.0, 180.0, 54.0)),
    ),
    Legend(
        "CORINE",
        {"corine-pasture": (18,)},  # pastures
        (
            Edition("three-digit", dict(enumerate(_CORINE, 1)) | _same((990, 995, 999))),  # the last are unclassified
            Edition(
                "raster",
                _same((*range(1, 45), 48, 49, 50)),
                usual=(12, 18, 23, 24, 25, 26),  # farmland and forest
                rare=(3, 4, 5, 6, 7, 8, 9, 10, 11, 30),  # industry, ports, mines, parks and beaches
            ),
        ),
        ((-62.0, -22.0, 56.0, 72.0),),  # with France's overseas regions
    ),
    Legend(
        "ESA WorldCover",
        {"worldcover-pasture": (30,)},  # grassland
        (Edition("", _same((*range(10, 101, 10), 95))),),
    ),
)
NAMED_SETS = {name: legend for legend in LEGENDS for name in legend.sets}


class Choice(NamedTuple):
    """The items of `land_classes` in order: a named set or a class of the raster itself, and its weight."""

    items: tuple[tuple[str | int, float], ...]

    @property
    def names(self) -> list[str]:
        return [item for item, _ in self.items if isinstance(item, str)]

    @property
    def numbers(self) -> list[int]:
        return [item for item, _ in self.items if isinstance(item, int)]

    def weights(self, codes: Mapping[int, int]) -> dict[int, float]:
        """By the values in a raster that has the named sets' classes under these `codes`. Later items win."""
        weights: dict[int, float] = {}
        for item, weight in self.items:
            values = [codes[one] for one in NAMED_SETS[item].sets[item]] if isinstance(item, str) else [item]
            weights |= dict.fromkeys(values, weight)
        if not any(weights.values()):
            raise InputError(
                f"{argument('land_classes')} makes no land eligible. Give classes such as 4,5, with weights above 0."
            )
        return weights


_RANGE = re.compile(r"(\d{1,4})-(\d{1,4})")


def parse_classes(classes: LandClasses) -> Choice:
    """From numbers, ranges and names, each with an optional weight: "4,5", "4=1,5-7=0.2" or "LC3"."""
    if isinstance(classes, Mapping):
        classes = [f"{number}={weight}" for number, weight in classes.items()]
    text = ",".join(map(str, classes)) if isinstance(classes, Iterable) and not isinstance(classes, str) else classes
    items: list[tuple[str | int, float]] = []
    for item in filter(None, map(str.strip, str(text).split(","))):
        name, *weight = re.split(r"\s*[=:]\s*", item, maxsplit=1)
        items += [(one, _weight(item, *weight)) for one in _classes(name)]
    if not any(dict(items).values()):
        raise InputError(f"{argument('land_classes')} {quoted(text)} makes no land eligible. Give classes such as 4,5.")
    choice = Choice(tuple(items))
    if len({NAMED_SETS[name].name for name in choice.names}) > 1:
        raise InputError(
            f"{argument('land_classes')} {quoted(text)} names sets of different maps. Keep those of your raster's."
        )
    return choice


def _classes(name: str) -> Iterable[str | int]:
    if re.fullmatch(r"-?\d{1,15}(\.0*)?", name):
        return [int(float(name))]
    if (span := _RANGE.fullmatch(name)) and int(span[1]) <= int(span[2]):
        return range(int(span[1]), int(span[2]) + 1)
    if known := [one for one in NAMED_SETS if one.casefold() == name.casefold()]:
        return known
    raise InputError(
        f"In {argument('land_classes')}, {quoted(name)} is not a class number or a named set. "
        f"{suggestion(name, NAMED_SETS)}"
    )


def _weight(item: str, text: str = "1") -> float:
    try:
        weight = float(text)
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise InputError(
            f"In {argument('land_classes')}, the weight of {quoted(item)} is not a number from 0 up. Correct it."
        )
    return weight
