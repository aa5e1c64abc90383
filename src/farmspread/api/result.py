"""What every result can do: explain, save and draw itself."""

import html
import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from farmspread.io.destination import new_folder
from farmspread.io.results import write_findings
from farmspread.model.findings import Findings
from farmspread.model.scenario import Scenario
from farmspread.report.page import Page

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Result(Findings, ABC):
    """`summary` holds the headline numbers and how they were made. `tables` holds the DataFrames, by name."""

    kind: ClassVar[str]

    @property
    def answer(self) -> str:
        """The finding in plain words, as the report opens."""
        return "\n\n".join(self._answer())

    @property
    def seed(self) -> int:
        """The seed that was given or drawn. It gives the same result again."""
        return int(self.summary["seed"])

    @property
    def scenario(self) -> Scenario:
        """The scenario, with every setting resolved."""
        return Scenario.from_dict(self.summary["scenario"] or {})

    @property
    def notes(self) -> list[str]:
        """What was assumed, approximated or left out."""
        return list(self.summary["notes"])

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False, report: bool = True) -> Path:
        """Write the result folder, whole or not at all. `load` reads it back."""
        with new_folder(folder, overwrite) as draft:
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


def as_plotly(figure: dict[str, Any]) -> "Figure":
    from plotly.graph_objects import Figure

    return Figure(figure)
