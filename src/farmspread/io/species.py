"""The many names of farm animals."""

import re
from collections.abc import Iterable, Mapping

from farmspread.io.formats.headers import bare_key, header_key

# A species' own names, and then those of its parts and production types.
_NAMES = {
    "cattle": ("cattle bovines?", "cows? dairy beef cowcalf feedlots? calf calves heifers? stockers? sucklers? bulls?"),
    "sheep": ("sheep ovines?", "ewes? lambs? rams?"),
    "pigs": ("pigs? swine hogs? porcines?", "sows? piglets? weaners?"),
    "goats": ("goats? caprines?", ""),
    "poultry": ("poultry birds?", "chickens? broilers? layers hens? turkeys? ducks? geese"),
    "deer": ("deer cervids?", ""),
    "horses": ("horses? equines?", ""),
    "buffalo": ("buffalo(es)? bison", ""),
    "camelids": ("camelids?", "alpacas? llamas? camels?"),
}
VOCABULARY = tuple(_NAMES)
_AFFIXES = re.compile(
    r"(?:(?:total|tot|all)?(?:numberof|noof|headof|number|num|no|nb|n|count|heads?)?)"
    r"(?P<name>.+?)(?:count|heads?|headcount|population|pop|total|numbers?|num|no|n|herd|herdsize|size|inventory)?"
)
_AFFIX_WORDS = {"total", "tot", "all", "number", "numbers", "num", "no", "nb", "n", "of", "count", "head", "heads"}
_AFFIX_WORDS |= {"population", "pop", "herd", "flock", "size", "inventory"}


def _is_one_of(key: str, names: str) -> bool:
    return bool(names) and re.fullmatch(names.replace(" ", "|"), key) is not None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold())


def _cores(header: str) -> list[str]:
    """A header as it stands, and without words such as "number of"."""
    found = _AFFIXES.fullmatch(bare_key(header))
    return [
        bare_key(header),
        "".join(one for one in _words(header) if one not in _AFFIX_WORDS),
        *(found.groups() if found else ()),
    ]


def species_of_header(header: str, wanted: Iterable[str]) -> tuple[str, bool] | None:
    """The species that a column counts, and whether it counts all of it. A name in `wanted` goes before ours."""
    cores, wanted = _cores(header), list(wanted)
    for name in wanted:
        if header_key(name) in cores:
            return name, True
    for name, (own, _) in _NAMES.items():
        if any(_is_one_of(core, own) for core in cores):
            return _as_wanted(name, wanted), True
    words = [word for word in _words(header) if word not in _AFFIX_WORDS]
    for name, (own, parts) in _NAMES.items():
        if (
            words
            and all(_is_one_of(word, f"{own} {parts} other".replace("  ", " ")) for word in words)
            and words != ["other"]
        ):
            return _as_wanted(name, wanted), False
    return None


def species_of_type(kind: str, wanted: Iterable[str], chosen: Mapping[str, str]) -> str:
    """The species of a production type. One that is not known is a species of its own."""
    key, wanted = header_key(kind), list(wanted)
    for name, species in [*chosen.items(), *((name, name) for name in wanted)]:
        if header_key(name) == key:
            return species
    for part in (0, 1):  # "dairy goats" are goats
        for name, names in _NAMES.items():
            if any(_is_one_of(word, names[part]) for word in (key, *_words(kind))):
                return _as_wanted(name, wanted)
    return "_".join(_words(kind)) or "unnamed"


def _as_wanted(name: str, wanted: list[str]) -> str:
    """A scenario may call pigs swine."""
    return next((one for one in wanted if _is_one_of(header_key(one), _NAMES[name][0])), name)
