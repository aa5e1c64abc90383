"""The many names of farm animals."""

import functools
import itertools
import re
from collections.abc import Iterable, Mapping

from farmspread.io.formats.headers import bare_key, header_key, header_words

# A species' own names, and then those of its parts and production types. Each may take a plural's ending.
_NAMES = {
    "cattle": (
        "cattle bovine",
        "cow dairy beef cowcalf feedlot calf calves heifer stocker suckler bull bullock steer veal",
    ),
    "sheep": ("sheep ovine", "ewe lamb ram wether hogget"),
    "pigs": ("pig swine hog porcine", "sow piglet weaner boar gilt farrow farrowing"),
    "goats": ("goat caprine", ""),
    "poultry": (
        "poultry bird",
        "chicken chick broiler layer laying egg pullet hen rooster turkey poult duck duckling goose geese fowl "
        "guineafowl waterfowl gamebird quail pheasant partridge",
    ),
    "deer": ("deer cervid", ""),
    "horses": ("horse equine", ""),
    "buffalo": ("buffalo bison", ""),
    "camelids": ("camelid", "alpaca llama camel"),
}
VOCABULARY = tuple(_NAMES)
_SORTS = "other milk milking meat breeding fattening young adult male female"  # these divide any species
_AFFIX_WORDS = "total tot all number numbers num no nb n of count head heads population pop herd flock size inventory"
_AFFIXES = re.compile(
    r"(?:(?:total|tot|all)?(?:numberof|noof|headof|number|num|no|nb|n|count|heads?)?)"
    r"(?P<name>.+?)(?:count|heads?|headcount|population|pop|total|numbers?|num|no|n|herd|herdsize|size|inventory)?"
)
_SAME_WORDS = {"milk": "dairy", "milking": "dairy", "suckler": "beef", "laying": "layer", "calve": "calf"}
_SAME_WORDS |= {"geese": "goose"}
_CHICKENS = {"broiler", "layer", "pullet", "rooster"}
_OTHER_BIRDS = {"turkey", "duck", "goose", "quail", "pheasant", "partridge", "guineafowl"}
_ASIDES = ("incl", "including", "excl", "excluding", "except", "non", "not")  # what follows is not what is counted
_DBASE_LETTERS = 10  # a shapefile cuts its headers to this length


@functools.cache
def _any_of(*names: str) -> str:
    return f"(?:{'|'.join(' '.join(names).split()) or '$.'})(?:e?s)?"


def _is_one_of(key: str, *names: str) -> bool:
    return re.fullmatch(_any_of(*names), key) is not None


def _cores(header: str) -> list[str]:
    """A header as it stands, and without words such as "number of"."""
    found = _AFFIXES.fullmatch(bare_key(header))
    return [
        bare_key(header),
        "".join(one for one in header_words(header) if one not in _AFFIX_WORDS.split()),
        *(found.groups() if found else ()),
    ]


def species_of_header(header: str, wanted: Iterable[str]) -> tuple[str, bool] | None:
    """The species that a column counts, and whether it counts all of it. A name in `wanted` goes before ours."""
    wanted = list(wanted)
    found = (_species_of_header(spelling, wanted) for spelling in (header, *_uncut(header)))
    return next(filter(None, found), None)


def _species_of_header(header: str, wanted: list[str]) -> tuple[str, bool] | None:
    cores = _cores(header)
    for name in wanted:
        if header_key(name) in cores:
            return name, True
    for name, (own, _) in _NAMES.items():
        if any(_is_one_of(core, own) for core in cores):
            return _as_wanted(name, wanted), True
    for name, (own, parts) in _NAMES.items():
        animal, word = _any_of(own, parts), _any_of(own, parts, _SORTS)
        if any(len(core) < 60 and re.fullmatch(f"({word})*{animal}({word})*", core) for core in cores):
            counted = not set(header_words(header)) & {"egg", "eggs", "milk", "meat"} or _names_animals(header, name)
            if counted and _as_wanted(name, wanted) not in wanted and (part := part_named(header, wanted)):
                return part, all(_is_one_of(one, own, _AFFIX_WORDS) for one in stems(header) - stems(part))
            return (_as_wanted(name, wanted), False) if counted else None
    return None


def _names_animals(header: str, species: str) -> bool:
    """ "Milk cows" are animals, where "cow milk" and "eggs" are produce."""
    last = [word for word in header_words(header) if word not in _AFFIX_WORDS.split()][-1]
    return _is_one_of(last, *_NAMES[species]) and not _is_one_of(last, "egg")


def _uncut(header: str) -> list[str]:
    """What a header such as "CattleDair" may have been."""
    if len(header) != _DBASE_LETTERS:
        return []
    known = " ".join([*(" ".join(names) for names in _NAMES.values()), _SORTS, _AFFIX_WORDS]).split()
    return [
        header + word[length:]
        for length in range(_DBASE_LETTERS - 2, 1, -1)
        for word in known
        if word.startswith(header[-length:].casefold()) and not _is_one_of(header[-length:].casefold(), word)
    ]


def species_mentioned(text: str, wanted: Iterable[str] = ()) -> str | None:
    """The species that any word of a text names. "Dairy goats" are goats."""
    words, wanted = [header_key(text), *header_words(text)], list(wanted)
    for part in (0, 1):
        for name, names in _NAMES.items():
            if any(_is_one_of(word, names[part]) for word in words):
                return _as_wanted(name, wanted)
    return next((name for name in wanted if header_key(name) in words), None)


def species_of_type(kind: str, wanted: Iterable[str], chosen: Mapping[str, str]) -> str:
    """The species of a production type. One that is not known is a species of its own."""
    key, wanted = header_key(kind), list(wanted)
    for name, species in [*chosen.items(), *((name, name) for name in wanted)]:
        if header_key(name) == key:
            return species
    family = species_mentioned(kind) and species_mentioned(kind, wanted)
    return part_named(kind, wanted) or family or "_".join(header_words(kind)) or "unnamed"


def stems(text: str) -> set[str]:
    """The words that say what is counted, in the singular, and with one word for each meaning."""
    words = itertools.takewhile(lambda word: word not in _ASIDES, header_words(text))
    return {_SAME_WORDS.get(word, word) for word in (word.removesuffix("s") for word in words)}


def whole_of(name: str) -> str | None:
    """The species of which this names only a part, as dairy is of cattle."""
    family = species_mentioned(name) or species_mentioned(" ".join(sorted(stems(name))))
    return family if family and not any(_is_one_of(core, _NAMES[family][0]) for core in _cores(name)) else None


def part_named(text: str, wanted: Iterable[str]) -> str | None:
    """The narrowest of the `wanted` parts of species that holds these animals: dairy, say, for "milk cows"."""
    said, family = stems(text), species_mentioned(text)
    parts = [name for name in wanted if family and whole_of(name) == family]
    implied = {"chicken"} if said & _CHICKENS and not said & _OTHER_BIRDS else set()
    fitting = [name for name in parts if stems(name) <= said | implied]
    return max(fitting, key=lambda name: len(stems(name) - {"chicken", "cow"}), default=None)


def may_include(kind: str, part: str) -> bool:
    """Whether animals of this type are described too broadly to tell if they are that part of their species."""
    family = whole_of(part)
    if family is None or species_mentioned(kind) != family:
        return False
    broad = "cow" if family == "cattle" else "chicken hen" if stems(part) & _CHICKENS else ""
    return all(_is_one_of(word, _NAMES[family][0], broad) for word in header_words(kind))


def _as_wanted(name: str, wanted: list[str]) -> str:
    """A scenario may call pigs swine."""
    return next((one for one in wanted if _is_one_of(header_key(one), _NAMES[name][0])), name)
