"""Where an input came from."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray


@dataclass(frozen=True)
class Source:
    """A file's name without its folder, the SHA-256 of its bytes, and the warnings that reading it gave.

    A release must tell what was stated from what the rows decided. For that, a file of farms records the `crs` that
    its coordinates were in, and the `species_from_rows`, which it has only because some row's type names them.
    `species_words` pairs each of the farms' types with the part of it that decided the species. `guessed` has
    whatever else the rows settled about the columns' roles and units, each with a remedy. `owner_doubts` are
    warnings for any work that counts owners.

    A scenario may name species that the file lacks. The `unread_counts` are headers that might hold one, and the
    `flags` those that name one without counting it. Then `absent_species` are known to be none, and
    `doubtful_species` have what might hold them. A line list from several files has as `parts` each one's name,
    and the number of farms that it adds. `type_header` is a column that names several species but gave no herds.
    """

    name: str
    sha256: str | None = None
    notes: tuple[str, ...] = ()
    crs: str | None = None
    species_from_rows: tuple[str, ...] = ()
    unread_counts: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    absent_species: tuple[str, ...] = ()
    doubtful_species: tuple[tuple[str, tuple[str, ...]], ...] = ()
    parts: tuple[tuple[str, int], ...] = ()
    species_words: tuple[tuple[str, str], ...] = ()
    type_header: str | None = None
    guessed: tuple[str, ...] = ()
    owner_doubts: tuple[str, ...] = ()


def frozen_array(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A copy that cannot be changed."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def digest(parts: Iterable[object]) -> str:
    """A hash of arrays and plain values, by which an interrupted job knows its inputs again."""
    hashed = hashlib.sha256()
    for part in parts:
        if not isinstance(part, np.ndarray):
            hashed.update(repr(part).encode())
        elif part.dtype == object:
            hashed.update("\0".join(map(str, part)).encode(errors="replace"))
        else:
            hashed.update(np.ascontiguousarray(part).tobytes())
    return hashed.hexdigest()
