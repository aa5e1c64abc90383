"""How a file was read, for the user to check and correct."""

import contextlib
from collections.abc import Iterator
from typing import Any

from farmspread.api.inputs import as_landscape
from farmspread.io.cases import cases_from_table
from farmspread.io.cells import has_cells
from farmspread.io.formats.settings import SETTINGS
from farmspread.io.species import VOCABULARY
from farmspread.io.tables import Table, read_table
from farmspread.io.understanding import case_facts, farm_facts, understand
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, collecting_notes
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import Choices, beside
from farmspread.workbench.mapping import landscape_map, outlines_on_map

_ROWS_SHOWN, _LETTERS_SHOWN = 3, 40


def read(bench: Bench, asked: Choices) -> Iterator[dict[str, Any]]:
    """The columns come even if reading then fails, since they are what the user must correct."""
    with beside(asked.slot), collecting_notes() as notes:
        source, choice = bench.source(asked, asked.slot), asked.files[asked.slot]
        species, table, landscape, failure = _species(bench, asked), None, None, None
        found: dict[str, Any] = {}
        yield {"file_settings": SETTINGS}
        try:
            if asked.slot == "landscape" and bench.uploads.get(choice.upload).path.is_dir():
                landscape = bench.landscape(asked, species)
            elif asked.slot == "landscape":
                table = read_table(source, None, "the farms", choice.columns, flagged=True)
                landscape = as_landscape(table, species, types=choice.types, **choice.placing())
            else:
                table = read_table(source, name=f"the {asked.slot}")
                found = {"facts": _facts(table, asked)}
            if landscape is not None:
                found = _landscape(landscape)
                if outlines := bench.outlines(asked):
                    with beside("regions"):
                        found["map"] |= outlines_on_map(landscape, outlines)
        except InputError as error:
            failure = error
        if table is not None:
            counts = dict.fromkeys([*species, *VOCABULARY]) if asked.slot == "landscape" else {}
            found["columns"], found["roles"] = _columns(table), [*table.accepted, *counts]
            found["facts"] = table.facts | {"rows": f"{len(table):,}"} | found.get("facts", {})
            found["counts"], found["cells"] = list(counts), has_cells(table)
        yield {"read": found | {"notes": notes}}
        if failure is not None:
            raise failure


def _species(bench: Bench, asked: Choices) -> list[str]:
    """A fault in the scenario is shown beside the scenario, and must not hide the file."""
    for scenario in (bench.scenario, bench.base):
        with contextlib.suppress(InputError):
            return list(scenario(asked).species)
    return []


def _landscape(landscape: Any) -> dict[str, Any]:
    facts = farm_facts(landscape) if isinstance(landscape, Farms) else {"holds": repr(landscape)[1:-1]}
    return {"facts": {"read as": type(landscape).__name__.lower()} | facts, "map": landscape_map(landscape)}


def _facts(table: Table, asked: Choices) -> dict[str, str]:
    if asked.slot in ("cases", "culls"):
        return case_facts(cases_from_table(table, asked.slot == "culls", **asked.files[asked.slot].placing()))
    facts = understand(table, asked.slot, [])[0]
    return {topic: text for topic, text in facts.items() if topic not in ("file", "columns", "ignored columns")}


def _columns(table: Table) -> list[dict[str, Any]]:
    first = table.frame.head(_ROWS_SHOWN).astype("str").fillna("")
    return [
        {
            "header": header,
            "role": table.roles.get(header, ""),
            "cells": [cell[:_LETTERS_SHOWN] for cell in first[header]],
        }
        for header in table.headers
    ]
