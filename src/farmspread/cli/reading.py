"""Options that say how to read a file of farms."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from farmspread.cli.options import pairs

if TYPE_CHECKING:
    from farmspread.model.farms import Farms


@dataclass
class ReadingOptions:
    units: Annotated[str | None, Option(metavar="m|km", help="The unit of the farms' coordinates.")] = None
    crs: Annotated[str | None, Option("--crs", metavar="CRS", help="Their reference system, such as EPSG:27700.")] = (
        None
    )
    columns: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="ROLE=HEADER",
            help="The column for a role such as id, x, y, type, size or a species: a header, a position from 1, or "
            "none. Repeatable.",
        ),
    ] = None
    types: Annotated[
        list[str] | None,
        Option("--type", metavar="TYPE=SPECIES", help="The species of a production type, as in Feedlot=cattle."),
    ] = None
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet or layer that holds the farms.")] = None

    def keywords(self) -> dict[str, Any]:
        named = {"columns": pairs("--column", self.columns), "types": pairs("--type", self.types)}
        return {"units": self.units, "crs": self.crs, "sheet": self.sheet} | named

    def words(self) -> list[str]:
        """As they were given, to follow a suggested command."""
        plain = {"--units": self.units, "--crs": self.crs, "--sheet": self.sheet}
        given = [
            *plain.items(),
            *(("--column", one) for one in self.columns or ()),
            *(("--type", one) for one in self.types or ()),
        ]
        return [word for flag, value in given if value for word in (flag, value)]

    def landscape(self, path: Path, species: Iterable[str] = ()) -> Any:
        from farmspread.api.inputs import as_landscape

        return as_landscape(path, species, **self.keywords())

    def farms(self, path: Path, species: Iterable[str] = ()) -> "Farms":
        from farmspread.api.inputs import as_farms

        return as_farms(path, species, **self.keywords())
