"""What every result can do: explain, save and draw itself."""

import html
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, get_type_hints

import pandas as pd

from farmspread.api.summaries.shared import Summary
from farmspread.io.destination import new_folder
from farmspread.io.results import write_findings
from farmspread.model.findings import Findings
from farmspread.model.scenario import Scenario
from farmspread.report.page import Page

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from farmspread.io.outlines import Outlines
    from farmspread.io.tables import MapSource


class Result(Findings, ABC):
    """`summary` holds the headline numbers and how they were made. `tables` holds the DataFrames, by name.

    The summary is a dictionary whose keys are typed attributes too, as in `result.summary.take_off.p`.
    """

    kind: ClassVar[str]
    summary: Summary  # each kind of result narrows this, and gets its summary as that class

    def __init__(self, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame] | None = None) -> None:
        super().__init__(summary_class(type(self))(summary), {} if tables is None else tables)
        self._parts: dict[str, Result] = {}  # the results that it was made from, which its summary lists as `parts`

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an older version holds a plain dictionary."""
        vars(self).update({"_parts": {}} | state, summary=summary_class(type(self))(state["summary"]))

    @property
    def answer(self) -> str:
        """The finding in plain words, as the report opens."""
        return "\n\n".join(self._answer())

    @property
    def seed(self) -> int:
        """The seed that was given or drawn. It gives the same result again."""
        return self.summary.seed

    @property
    def scenario(self) -> Scenario:
        """The scenario, with every setting resolved."""
        return Scenario.from_dict(self.summary.scenario or {})

    @property
    def notes(self) -> list[str]:
        """What was assumed, approximated or left out."""
        return self.summary.notes

    def with_regions(self, regions: "MapSource") -> Self:
        """The same result, whose maps show the outlines and names of these regions. They are saved with it.

        `regions` is a GIS file or a GeoDataFrame. `#region=COLUMN` after a file's name chooses the names.
        """
        from farmspread.io.outlines import read_outlines

        return self._outlined(read_outlines(regions))

    def _outlined(self, outlines: "Outlines") -> Self:
        from farmspread.api.outlines import outline_tables
        from farmspread.report.backdrop import crs_of

        everything = [self.tables.items(), *(one.tables.items() for one in self._parts.values())]
        places = [table for tables in everything for name, table in tables if not name.startswith("outline")]
        return self._with_tables(outline_tables(outlines, crs_of(self), places))

    def _with_tables(self, tables: Mapping[str, pd.DataFrame]) -> Self:
        result = type(self)(self.summary, {**self.tables, **tables})
        result._parts = {
            name: one._with_tables(tables) if name == "forecast" else one for name, one in self._parts.items()
        }
        return result

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False, report: bool = True) -> Path:
        """Write the result folder, whole or not at all. `load` reads it back."""
        with new_folder(folder, overwrite) as draft:
            for name, part in self._parts.items():
                (draft / name).mkdir()
                write_findings(part, draft / name, part._texts())
            write_findings(self, draft, self._texts() | ({"report.html": self._page().to_html()} if report else {}))
        return Path(folder)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {', '.join(self.tables)}>\n{self.answer}"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in self._answer())

    @abstractmethod
    def _answer(self) -> list[str]:
        """The paragraphs of `answer`."""

    @abstractmethod
    def _page(self) -> Page:
        """The report."""

    def _texts(self) -> dict[str, str]:
        """Further files for the folder, by name."""
        return {}


def summary_class(kind: type[Result]) -> type[Summary]:
    return get_type_hints(kind)["summary"]


def as_plotly(figure: dict[str, Any]) -> "Figure":
    from plotly.graph_objects import Figure

    return Figure(figure)
