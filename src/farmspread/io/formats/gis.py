"""GIS files: GeoPackage, GeoJSON, shapefiles, FlatGeobuf and KML."""

import json
import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from farmspread.io.formats import limits
from farmspread.io.formats.files import Content, choose, open_zip, read_member
from farmspread.io.formats.frames import frame_grid
from farmspread.io.formats.grid import Grid
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, quoted

_MARKS = {b"SQLite format 3\0": ".gpkg", b"\0\0\x27\x0a": ".shp", b"fgb\x03": ".fgb"}
_FORMATS = {".gpkg": "GeoPackage", ".shp": "shapefile", ".fgb": "FlatGeobuf", ".geojson": "GeoJSON", ".kml": "KML"}
_LINKED_CRS = re.compile(rb'"crs"\s*:\s*\{[^}]*"(href|url)"\s*:', re.IGNORECASE)
# GDAL tells formats by their content, whatever the name. These would have it open other files, or the network.
_POINTERS = re.compile(rb"<(OGRVRT|OGRWFS)DataSource|<(wfs:)?WFS_Capabilities|gdal_streamed_alg", re.IGNORECASE)
SNIFFED_BYTES = 100_000


def refuse_pointers(name: str, data: bytes) -> None:
    if _POINTERS.search(data, 0, SNIFFED_BYTES):
        raise InputError(f"{name} points to data elsewhere, which are not followed. Export the data, and give those.")


def binary_suffix(data: bytes) -> str | None:
    """The suffix of the GIS format that these bytes are in, if any."""
    return next((suffix for mark, suffix in _MARKS.items() if data.startswith(mark)), None)


def read_gis(content: Content, data: bytes, suffix: str) -> Grid:
    """`data` is the content, in UTF-8 if it is text."""
    content.facts["format"] = _FORMATS[suffix]
    refuse_pointers(content.name, data)
    if suffix == ".geojson" and _LINKED_CRS.search(data):
        raise InputError(
            f'{content.name} gives its CRS as a link, which is not followed. Remove "crs", and use {argument("crs")}.'
        )
    if suffix == ".kml" and b"<!ENTITY" in data:
        raise InputError(f"{content.name} declares XML entities, which can expand without limit. Remove them.")
    if data is content.data and content.suffix == suffix and "packing" not in content.facts:
        return _read_layer(content, content.path, suffix)
    with TemporaryDirectory() as folder:
        path = Path(folder, "layer").with_suffix(suffix)
        path.write_bytes(data)
        if suffix == ".shp" and content.archive:
            content.data = content.archive
            archive = open_zip(content)
            for name in archive.namelist():
                if name[:-4] == content.member[:-4] and name[-4:].lower() in (".shx", ".dbf", ".prj", ".cpg"):
                    path.with_suffix(name[-4:].lower()).write_bytes(read_member(content, archive, name))
        return _read_layer(content, path, suffix)


def _check_all_read(name: str, data: bytes, read: int) -> None:
    """GDAL passes over a GeoJSON feature whose type is wrong or missing. Parsing is slow, so it waits for a sign."""
    if data.count(b'"geometry"') <= read:
        return
    try:
        features = json.loads(data)["features"]
    except (ValueError, KeyError, TypeError):  # a single feature, or a sequence of them
        return
    for number, feature in enumerate(features if len(features) > read else (), 1):
        if isinstance(feature, dict) and feature.get("type") != "Feature":
            found = quoted(feature["type"]) if "type" in feature else "missing"
            raise InputError(f'{name}, feature {number}: its "type" is {found}. Write "type": "Feature".')


def _read_layer(content: Content, path: Path, suffix: str) -> Grid:
    import pyogrio
    import pyogrio.errors
    import shapely.errors

    options: dict[str, Any] = {"DATE_AS_STRING": "YES"} if suffix == ".geojson" else {}
    if suffix == ".shp" and "encoding" in content.settings:
        options["encoding"] = content.settings.pop("encoding")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's, on matters such as measures and repeated feature numbers
            layer, key = None, "fid" if suffix == ".geojson" and b'"id"' in content.data else ""
            if suffix in (".gpkg", ".kml"):
                layers = pyogrio.list_layers(path)
                names = [name for name, shape in layers if shape] or [name for name, _ in layers]
                if len(names) > 1 or (names and "sheet" in content.settings):
                    layer = choose(content, names, "layer")
                    content.facts["format"] += f", layer {quoted(layer)}"
                elif names:
                    layer = names[0]
            if suffix not in (".geojson", ".kml"):
                about = pyogrio.read_info(path, layer=layer)
                limits.check_shape(content.name, about["features"], len(about["fields"]))
                key = about["fid_column"]
            frame = pyogrio.read_dataframe(path, layer=layer, fid_as_index=bool(key), on_invalid="fix", **options)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, shapely.errors.ShapelyError) as failure:
        reason = str(failure).replace(str(path), content.name).split(";")[0][:200].rstrip(". ")
        raise InputError(
            f"{content.name} cannot be read as {_FORMATS[suffix]} ({reason}). Export it again, or as CSV."
        ) from None
    if suffix == ".geojson":
        _check_all_read(content.name, path.read_bytes(), len(frame))
    return frame_grid(frame.rename_axis(key or None), "feature")
