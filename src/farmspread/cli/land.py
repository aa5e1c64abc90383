"""Options that say where farms may be put."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

Key = Annotated[str | None, Option(metavar="HEADER", help="The outlines' column of region names. By default guessed.")]


@dataclass
class OutlineOptions:
    regions: Annotated[
        Path | None, Option(metavar="FILE", help="The regions' outlines. By default their farms' convex hulls.")
    ] = None
    key: Key = None


@dataclass
class LandOptions:
    landcover: Annotated[Path | None, Option(metavar="FILE", help="A raster of land-cover classes.")] = None
    land_classes: Annotated[
        str | None, Option(metavar="CLASSES", help="Those that hold farms: 4,5, weighted as 4=1,5=0.2, or a named set.")
    ] = None
    fallback: Annotated[bool, Option("--fallback", help="Use all of a region that has no eligible land.")] = False
