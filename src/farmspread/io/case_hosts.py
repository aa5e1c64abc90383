"""Which rows of a line list are not about farms: those of wild animals, people and samples from the environment."""

import re

import numpy as np
import pandas as pd

from farmspread.io.column_kinds import Kind, is_flag, kind_of
from farmspread.io.formats.headers import header_key, header_words
from farmspread.io.formats.number_columns import NOT_KNOWN
from farmspread.io.formats.numbers import parse_numbers
from farmspread.io.species import species_mentioned
from farmspread.io.tables import Table
from farmspread.model.messages import InputError, quoted

# What a cell says of its row. A wild species may be farmed, so a sign of a farm outweighs it. Wild animals may be found
# on a farm, so only a statement that they are kept outweighs one that they are wild.
_KEPT, _FARM, _ANIMAL = "kept animals", "a farm", "some animal"
_WILD, _WILD_SPECIES, _PEOPLE, _SAMPLES = "wild animals", "a wild species", "people", "environmental samples"

_WILD_WORDS = "wild|wildlife|feral|free ?living|sauvages?|silvestres?|selvatic[oi]"
_KEPT_WORDS = "domestic(ated)?|domestiques?|dom[eé]stic[oa]s?|captive|captivity|farmed|kept|reared|(non|not) wild"
_FARM_WORDS = "farms?|backyard|commercial|holding|premises|livestock|wildlife park|(?<!non )poultry"
_WILD_NAME = rf"({_WILD_WORDS}) ?(animal|bird|boar|pig|swine|deer|fowl|waterfowl|mammal|ruminant|duck|goose|geese)s?"
_PEOPLE_NAME = "humans?( cases?| infection)?|people|persons?|homo sapiens"

_WITH_ANIMALS = "worker|staff|owner|keeper|handler|contact|expos"  # as in "Human (poultry worker)"

# Headers, in the order in which they are tested. A word that may cost a farm its row must be a whole word.
_NOT_OF_HOSTS = (
    "cause|route|pathway|spread|link|seen|contact|expos|risk|introduc|infect(or|edby)|transmi|vector|reservoir|likely"
    "|near|owner(?!ship)|keeper|farmer|strain|virus|genotype|serotype|pcr|measure"
    "|(source|origin)(of)?(infection|outbreak)|(infection|outbreak|suspected|probable|possible)(source|origin)"
)
_OF_SOURCES = "source|origin(?!al)"  # of the infection, or of the sample
_QUALIFIER = r"(type|class|kind|group|category|of|or|affected|infected|\d)*"
_NAMES_HOST = (
    rf".*species.*|{_QUALIFIER}(animals?|hosts?(name)?|wild(life)?type|domestic(or)?wild|wild(or)?domestic){_QUALIFIER}"
    "|(is)?wild|is(wild|human).*|(is)?domestic|.*disease.*"
)
_OF_OTHER_THINGS = (
    "locality|location|place|address|village|town|city|parish|district|county|region|admin|community|name$"
    "|infection|surveillance|detect"
)
_OF_HOSTS = "(animal|host|population|type|kind|group|unit|sector|setting)s?|wild(life)?|category|class"
_WILD_FLAG_OR_RISK = "wild(bird|boar|mammal|animal)s"  # the row is of wild birds, or the farm has them about
# What yes and no mean under each header.
_FLAGS = {
    "wild(life|animal)?|iswild.*": (_WILD, _FARM),
    "wild(bird|boar|mammal|deer)": (_WILD, ""),
    _WILD_FLAG_OR_RISK: (_WILD, ""),
    "(is)?(captive|farmed|kept)": (_KEPT, ""),
    "(is)?domestic": (_KEPT, _WILD_SPECIES),
    "ishuman": (_PEOPLE, ""),
}
_HUMAN_COUNTS = "(humans?|people|persons)(affected|cases|deaths|infected)"
_ANIMAL_COUNTS = "sum(atrisk|cases|deaths|destroyed|slaughtered)|animals?(affected|cases|deaths|atrisk)"


def farm_rows(table: Table, on_farms: np.ndarray, is_public: bool) -> np.ndarray:
    """The rest are named in a warning. Other columns show that the rows `on_farms` are farms, as a cull does."""
    if table.chosen.get("host") == []:
        return np.ones(len(table), bool)
    said = _statements(table)
    sure = [own for header, own in said.items() if "host" in table.chosen or not _is_ambiguous(header, own)]

    def says(*meanings: str) -> np.ndarray:
        return np.any([np.zeros(len(table), bool), *(np.isin(one, meanings) for one in sure)], axis=0)

    kept = says(_KEPT)
    farm = kept | says(_FARM) | on_farms
    found: dict[tuple[str, str], np.ndarray] = {}
    doubtful: dict[str, np.ndarray] = {}
    for header, own in said.items():
        is_plain = "host" in table.chosen or bool(re.fullmatch(_NAMES_HOST, header_key(header)))
        other = np.isin(own, (_WILD, _WILD_SPECIES, _PEOPLE))
        # A column that calls a culled farm wild is about something else, also in the rows that await their cull.
        if "host" not in table.chosen and (_is_ambiguous(header, own) or (not is_plain and (other & on_farms).any())):
            doubtful[header] = (other | (own == _SAMPLES)) & ~kept
            continue
        stays = kept if is_plain else farm
        found[header, _WILD] = ((own == _WILD) & ~stays) | ((own == _WILD_SPECIES) & ~farm)
        found[header, _PEOPLE], found[header, _SAMPLES] = (own == _PEOPLE) & ~stays, (own == _SAMPLES) & ~farm
        doubtful[header] = np.isin(own, (_WILD, _PEOPLE)) & stays & ~kept
    if is_public or sure:  # elsewhere a count of people is of those who fell ill on the farm
        animals = [_is_positive(table, header) for header in table.matching(_ANIMAL_COUNTS)]
        no_animals = ~np.any([farm, says(_ANIMAL), *animals], axis=0)
        found |= {(one, _PEOPLE): _is_positive(table, one) & no_animals for one in table.matching(_HUMAN_COUNTS)}
    left = _without(table, found)
    for header, rows in doubtful.items():
        if (rows := rows & left).any():
            table.warn(
                f"By {quoted(header)}, {rows.sum():,} of the rows of {table.source.name} may not be farms: see "
                f"{table.places(rows)}. They are kept. If that column tells what had the disease, give "
                f"{table.naming({'host': header})}."
            )
    return left


def _is_ambiguous(header: str, said: np.ndarray) -> bool:
    """Whether a header may as well tell how a farm was infected, or how it was tested."""
    key = header_key(header)
    if re.search(_OF_SOURCES, key):
        return not key.startswith(("animal", "host"))
    if re.search("sample|specimen", key):
        return not np.isin(said, (_WILD, _WILD_SPECIES, _PEOPLE)).any()
    return bool(re.fullmatch(_WILD_FLAG_OR_RISK, key))


def _without(table: Table, found: dict[tuple[str, str], np.ndarray]) -> np.ndarray:
    name, left = table.source.name, np.ones(len(table), bool)
    remedy = f"If they are farms, give {table.naming({'host': 'none'})}."
    for (header, kind), rows in found.items():
        if not (rows := rows & left).any():
            continue
        left &= ~rows
        table.roles[header] = "host"
        if not left.any():
            raise InputError(f"By {quoted(header)}, the rows of {name} are {kind}. Give cases on farms. {remedy}")
        table.warn(
            f"By {quoted(header)}, {rows.sum():,} of the rows of {name} are {kind}, and are left out: see "
            f"{table.places(rows)}. {remedy}"
        )
    return left


def _is_positive(table: Table, header: str) -> np.ndarray:
    return np.asarray(parse_numbers(table.cells(header), "point") > 0)


def _statements(table: Table) -> dict[str, np.ndarray]:
    """For each column that tells of the animals that had the disease, what it says of each row."""
    said, named = {}, table.chosen.get("host", [])
    for form, (yes, no) in _FLAGS.items():
        for header in (
            one for one in named or table.free if re.fullmatch(form, header_key(one)) and is_flag(table, one)
        ):
            texts = pd.Series(table.texts(header), dtype=object).str.casefold()
            values = [texts.isin(one) for one in (("true", "t", "yes", "y", "1"), ("false", "f", "no", "n", "0"))]
            said[header] = np.select(values, [yes, no], "")
    for header in named or table.free:
        key = "host" if named else header_key(header)
        if header in said or re.search(_NOT_OF_HOSTS, key) or kind_of(table, header) is not Kind.TEXT:
            continue
        codes, texts = pd.factorize(table.texts(header))
        if "disease" in key and not re.search(_OF_SOURCES, key):
            meanings = [_host_of_disease(text) for text in texts]
        elif _tells_hosts(key, header, texts):
            usual = _ANIMAL if "species" in key else ""
            meanings = [_meaning(text) or usual * (text not in NOT_KNOWN) for text in texts]
        else:
            continue
        if any(meanings) or "species" in key:
            said[header] = np.array(meanings, object)[codes]
    return said


def _host_of_disease(text: str) -> str:
    """As in ADIS's "A.S.F. in wild boar", or in "ASF (wild boar)"."""
    host = text.casefold().partition(" in ")[2] or text
    return _WILD_SPECIES if _meaning(host) == _WILD_SPECIES and not re.search("strain|origin", host.casefold()) else ""


def _tells_hosts(key: str, header: str, texts: np.ndarray) -> bool:
    if re.search(_OF_SOURCES, key):
        return _parts_kept_from_wild(texts)
    if re.fullmatch(_NAMES_HOST, key):
        return True
    if re.search(_OF_OTHER_THINGS, key):
        return _parts_kept_from_wild(texts)
    return any(re.fullmatch(_OF_HOSTS, word) for word in header_words(header)) or _lists_hosts(texts)


def _parts_kept_from_wild(texts: np.ndarray) -> bool:
    """Whether every value is a bare word such as "Domestic" or "Wild birds", and both sides occur."""
    kept, wild = rf"({_KEPT_WORDS})( \w+)?|{_FARM_WORDS}", f"{_WILD_WORDS}|{_WILD_NAME}"
    sides = set()
    for parts in (_parts(text) for text in texts if text not in NOT_KNOWN):
        own = {side for side in (kept, wild, _PEOPLE_NAME) if any(re.fullmatch(side, part) for part in parts)}
        if not own:
            return False
        sides |= own
    return {kept, wild} <= sides


def _lists_hosts(texts: np.ndarray) -> bool:
    """Whether a column's values show that, whatever its header. Names of farms and places, and remarks, do not."""
    given = [text for text in texts[:200] if text not in NOT_KNOWN]
    stated = [any(re.fullmatch(f"{_WILD_WORDS}|{_KEPT_WORDS}|{_PEOPLE_NAME}", one) for one in _parts(t)) for t in given]
    named = [
        any(re.fullmatch(f"{_WILD_NAME}|{_FARM_WORDS}|({_KEPT_WORDS}) .*", one) or _is_livestock(one) for one in parts)
        for parts in map(_parts, given)
    ]
    return (any(stated) or len(given) > 1) and 2 * np.logical_or(stated, named).sum() > len(given)


def _is_livestock(part: str) -> bool:
    return bool(part) and all(map(species_mentioned, part.split()))


def _parts(text: str) -> list[str]:
    """As in "Domestic,Turkey / Wild,Magpie"."""
    return [" ".join(header_words(part)) for part in re.split(r"[,;:/|+&()\[\]]| - | and ", text[:500])]


def _meaning(text: str) -> str:
    parts = [part for part in _parts(text) if "including" not in part]

    def has(words: str) -> bool:
        return any(re.search(rf"\b({words})\b", part) for part in parts)

    def states(words: str) -> bool:
        return any(re.fullmatch(words, part) for part in parts)

    if states(_PEOPLE_NAME):
        parts = [part for part in parts if not re.search(_WITH_ANIMALS, part)]
    if has(_KEPT_WORDS):
        return _KEPT
    if states(_WILD_WORDS):
        return _FARM if states("farms?|backyard|livestock|poultry") else _WILD
    if has(_FARM_WORDS) and not states(f"{_WILD_NAME} .*(on|at|near) .*"):
        return _FARM
    livestock = any(map(_is_livestock, parts))
    if has(f"({_WILD_WORDS})(?! type)|{_WILD_NAME}"):
        return _FARM if livestock else _WILD_SPECIES
    if livestock:
        return _ANIMAL
    return _PEOPLE if states(_PEOPLE_NAME) else _SAMPLES if states("environment(al)?( samples?)?") else ""
