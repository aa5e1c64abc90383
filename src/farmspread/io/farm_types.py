"""Each farm's production type, as its file words it."""

import numpy as np
import pandas as pd

from farmspread.io.herds import MOST_TYPES, TYPE_HEADERS
from farmspread.io.tables import Table
from farmspread.model.farms import Texts

_FURTHER = "production(system)?|(farm|herd|flock|holding|unit|enterprise|poultry)type|typeof(farm|production)"


def read_types(table: Table, type_header: str | None) -> Texts | None:
    """For each row, the words in the column that decided its species, if one did, and in others that tell its type."""
    if table.chosen.get("type") == []:
        return None
    fitting = {type_header, *table.matching("|".join((*TYPE_HEADERS, _FURTHER)))}
    codes, labels = np.zeros(len(table), np.int64), [""]
    for header in (one for one in table.headers if one in fitting):
        own, texts = pd.factorize(table.texts(header))
        if len(texts) <= MOST_TYPES and any(texts):
            table.roles[header] = "type"
            codes, pairs = pd.factorize(codes * len(texts) + own)
            labels = [_joined(labels[pair // len(texts)], texts[pair % len(texts)]) for pair in pairs]
    return np.array(labels, object)[codes] if any(labels) else None


def species_words(table: Table, type_header: str, types: Texts) -> tuple[tuple[str, str], ...]:
    """Each type, with what the column that decided the species has for it."""
    first = pd.Series(types).drop_duplicates().index
    return tuple(sorted(zip(types[first], table.texts(type_header)[first], strict=True)))


def _joined(first: str, second: str) -> str:
    return first if first.casefold() == second.casefold() else f"{first} {second}".strip()
