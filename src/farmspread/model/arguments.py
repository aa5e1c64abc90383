"""How a message names an argument: as Python spells it, unless the command line has asked for its flags.

Call `argument` while the message is being built, and never at import. No finished text is searched or rewritten, so a
user's own words are safe.
"""

import functools
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Speller = Callable[[str, object, str | None], str]

_speller: ContextVar[Speller | None] = ContextVar("speller", default=None)


def argument(name: str, value: object = None, *, typed: str | None = None) -> str:
    """An argument as the user would give it, with or without a value.

    The `name` starts with a function's if the user may have to call that one first. `typed` is what follows the flag,
    where the value does not tell.

    >>> print(argument("cell_km"), argument("resume", True), argument("read_farms.columns", {"id": "HEADER"}))
    cell_km= resume=True read_farms(..., columns={"id": "HEADER"})
    """
    if speller := _speller.get():
        return speller(name, value, typed)
    function, _, keyword = name.rpartition(".")
    given = "" if value is None else _literal(value)
    return f"{function}(..., {keyword}={given or '...'})" if function else f"{keyword}={given}"


def by_interface(*, python: str, command_line: str) -> str:
    """For a remedy that differs by more than the spelling of an argument."""
    return command_line if _speller.get() else python


def without_species() -> str:
    """How to ask for a scenario in which all farms are alike."""
    return by_interface(
        python='scenario.with_settings({"species": {}})', command_line=argument("assignments", "species={}")
    )


@contextmanager
def spelling_arguments(speller: Speller | None) -> Iterator[None]:
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)


def with_present_spelling(work: Callable[..., T]) -> Callable[..., T]:
    """`work`, made to spell arguments on another thread or machine as they are spelt here. It can still be pickled."""
    speller = _speller.get()
    return work if speller is None else functools.partial(_run_with, speller, work)


def _run_with(speller: Speller, work: Callable[..., T], *given: Any) -> T:
    with spelling_arguments(speller):
        return work(*given)


def _literal(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(one)}" for key, one in value.items()) + "}"
    if value is ...:
        return "..."
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)
