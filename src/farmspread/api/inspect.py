"""The verb `inspect`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from farmspread.api.inputs import ScenarioLike, as_scenario
from farmspread.io.destination import new_file
from farmspread.io.tables import MapSource, TableSource
from farmspread.io.understanding import understand
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError


def inspect(
    source: TableSource,
    *,
    kind: str | None = None,
    scenario: ScenarioLike = None,
    units: str | None = None,
    crs: Any = None,
    columns: Mapping[str, str | int] | None = None,
    types: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    plot: str | os.PathLike[str] | None = None,
    regions: MapSource | None = None,
    overwrite: bool = False,
) -> dict[str, str]:
    """How a file is read, as lines of text by topic: its encoding, its columns' roles, its totals, and what is ignored.

    `kind` says what a table holds, if the guess is wrong. `scenario` names the species, and the options after it are
    as for `read_farms`. `plot` names an HTML file for a map of the farms and their density curve. The map shows
    the outlines of `regions`.

    >>> inspect(demo_county().to_frame())["farms"]
    '8,000'
    """
    reading = {"units": units, "crs": crs, "columns": columns, "types": types, "sheet": sheet}
    facts, farms = understand(source, kind, list(as_scenario(scenario).species), **reading)
    if regions is not None and plot is None:
        raise InputError(f"{argument('regions')} are drawn on a map. Give {argument('plot')} too, or leave them out.")
    if plot is not None:
        if farms is None or Path(plot).suffix.lower() != ".html":
            raise InputError(
                f"{argument('plot')} draws a file of farms as a web page. Give farms, and a name that ends in .html. "
                f"To draw located cases, give {argument('kind', 'farms')}."
            )
        with new_file(plot, overwrite) as draft:
            draft.write_text(_landscape_page(farms, regions), "utf-8")
    return facts


def _landscape_page(farms: Farms, regions: MapSource | None) -> str:
    from farmspread.api.outlines import outline_tables
    from farmspread.api.spatial import density_curve, fit_density_curve
    from farmspread.io.outlines import read_outlines
    from farmspread.report.landscape import page

    outlines = {} if regions is None else outline_tables(read_outlines(regions), farms.crs, [farms.to_frame()])
    corrected, plain = density_curve(farms), density_curve(farms, edge_correction=False)
    fittable = (corrected["density"] > 0).sum() >= 4
    return page(farms, corrected, plain, fit_density_curve(corrected) if fittable else None, outlines).to_html()
