"""Options that give roads and a barrier."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import farmspread as fs
from farmspread.cli.options import pairs
from farmspread.model.messages import InputError

if TYPE_CHECKING:
    from farmspread.model.lines import Barrier, RoadMap

_CRS = "reference system, or m or km if on the farms' own plane. By default the file's."


@dataclass
class RoadOptions:
    roads: Annotated[Path | None, Option(metavar="FILE", help="Roads: OpenStreetMap, or a GIS file of lines.")] = None
    roads_crs: Annotated[str | None, Option(metavar="CRS|m|km", help=f"The roads' {_CRS}")] = None
    roads_layer: Annotated[str | None, Option(metavar="NAME", help="Their layer, if the file has several.")] = None
    roads_class: Annotated[str | None, Option(metavar="HEADER", help="The column of road classes, or none.")] = None

    def read_roads(self) -> "RoadMap | None":
        if self.roads is not None:
            return fs.read_roads(self.roads, crs=self.roads_crs, layer=self.roads_layer, class_column=self.roads_class)
        if self.roads_crs or self.roads_layer or self.roads_class:
            raise InputError("--roads-crs, --roads-layer and --roads-class describe a file. Give it with --roads.")
        return None


@dataclass
class RoutingOptions(RoadOptions):
    barrier: Annotated[
        Path | None, Option(metavar="FILE", help="Lines or polygons that infection crosses only by --roads.")
    ] = None
    barrier_crs: Annotated[str | None, Option(metavar="CRS|m|km", help=f"The barrier's {_CRS}")] = None
    barrier_layer: Annotated[str | None, Option(metavar="NAME", help="Its layer, if the file has several.")] = None
    barrier_where: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="Use only the features with this tag or column value. Repeatable."),
    ] = None

    def read_barrier(self) -> "Barrier | None":
        if self.barrier is not None:
            where = pairs("--barrier-where", self.barrier_where)
            return fs.read_barrier(self.barrier, crs=self.barrier_crs, layer=self.barrier_layer, where=where)
        if self.barrier_crs or self.barrier_layer or self.barrier_where:
            raise InputError("--barrier-crs, --barrier-layer and --barrier-where describe a file. Give --barrier too.")
        return None

    def keywords(self) -> dict[str, Any]:
        return {"roads": self.read_roads(), "barrier": self.read_barrier()}
