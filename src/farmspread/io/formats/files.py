"""Finding a file, and unpacking its bytes."""

import hashlib
import importlib
import io
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from farmspread.io.formats import limits
from farmspread.io.formats.settings import split_settings, with_settings
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, quoted, some_of
from farmspread.model.source import Source

_STREAMS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma"} | {b"BZh%d1AY" % level: "bz2" for level in range(1, 10)}
_DATA_SUFFIXES = {".csv", ".tsv", ".tab", ".dat", ".xml", ".xlsx", ".xls", ".ods", ".parquet", ".gz", ".zip"}
_DATA_SUFFIXES |= {".shp", ".gpkg", ".geojson", ".fgb", ".kml"}
_STATISTICS_SUFFIXES = {".dta", ".sav", ".zsav", ".rds", ".rda", ".rdata"}  # a CSV beside one of these comes first
_OFFICE_PARTS = {"word/document.xml", "ppt/presentation.xml", "Index/Document.iwa"}
_PIECE = 4_000_000


@dataclass
class Content:
    """A file's unpacked bytes. `suffix` is that of the innermost name, and `facts` say what was understood.

    A format's reader takes out of `settings` those that it obeys, so that any left over can be refused.
    """

    path: Path
    source: Source
    data: bytes
    suffix: str
    settings: dict[str, str]
    facts: dict[str, str] = field(default_factory=dict)
    archive: bytes | None = None  # the zip that it came from, where a shapefile has its other parts
    member: str = ""

    @property
    def name(self) -> str:
        return self.source.name


def existing_file(source: str | os.PathLike[str]) -> Path:
    path = split_settings(source)[0]
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder, but a file is needed. Name the file.")
    if not os.path.isfile(path):
        raise InputError(f"There is no file {path}. Check the name and the folder.")
    return path


def file_source(path: Path) -> Source:
    with path.open("rb") as file:
        return Source(path.name, hashlib.file_digest(file, "sha256").hexdigest())


def load(source: str | os.PathLike[str], sheet: str | int | None = None, most: int = limits.MOST_BYTES) -> Content:
    """Read a file, once. `sheet` also chooses among the files of a zip."""
    path, settings = existing_file(source), split_settings(source)[1]
    limits.check_bytes(path.name, path.stat().st_size, most)
    data = path.read_bytes()
    if sheet is not None and settings.setdefault("sheet", str(sheet)) != str(sheet):
        raise InputError(
            f"The sheet of {path.name} is given twice, as {some_of([settings['sheet'], sheet])}. Give one."
        )
    content = Content(path, Source(path.name, hashlib.sha256(data).hexdigest()), data, path.suffix.lower(), settings)
    inner = PurePosixPath(path.name)
    for _ in range(limits.MOST_ARCHIVES + 1):
        if stream := next((name for mark, name in _STREAMS.items() if content.data.startswith(mark)), None):
            content.data, inner = _inflate(content, stream), PurePosixPath(inner.stem)
            content.facts["packing"] = "xz" if stream == "lzma" else stream
        elif content.data.startswith(b"PK\x03\x04") and not (is_workbook(content) or is_document(content)):
            inner = _extract(content)
        else:
            limits.check_bytes(path.name, len(content.data), most)
            content.suffix = inner.suffix.lower()
            return content
    raise InputError(f"{path.name} has archives nested more than {limits.MOST_ARCHIVES} deep. Unpack it first.")


def is_workbook(content: Content) -> bool:
    if not content.data.startswith(b"PK\x03\x04"):
        return content.data.startswith(b"\xd0\xcf\x11\xe0")
    return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(open_zip(content).namelist()))


def is_document(content: Content) -> bool:
    """Whether a zip is one file of another format, such as Word's, whose parts are no tables."""
    if not content.data.startswith(b"PK\x03\x04"):
        return False
    archive = open_zip(content)
    names = archive.namelist()
    if "mimetype" in names and "content.xml" in names:
        return b"spreadsheet" not in read_member(content, archive, "mimetype")
    suffixes = {PurePosixPath(name).suffix.lower() for name in names}
    geodatabase = ".gdbtable" in suffixes and not suffixes & (_DATA_SUFFIXES - {".xml"} | _STATISTICS_SUFFIXES)
    return bool(_OFFICE_PARTS.intersection(names)) or suffixes == {".npy"} or geodatabase


def open_zip(content: Content) -> zipfile.ZipFile:
    """An archive whose members are known to be of bounded size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content.data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise damaged(content.name) from None
    members = archive.infolist()
    limits.check_expansion(content.name, len(content.data), sum(member.file_size for member in members))
    if any(member.flag_bits & 1 or member.compress_type not in (0, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(f"{content.name} has a password or an unusual compression. Unpack it first.")
    return archive


def read_member(content: Content, archive: zipfile.ZipFile, member: str) -> bytes:
    try:
        with archive.open(member) as file:  # in pieces, since the size that it declares may be false
            return b"".join(iter(lambda: file.read(_PIECE), b""))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError):
        raise damaged(content.name) from None


def damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged or cut short. Copy or export it again.")


def choose(content: Content, names: list[str], kind: str) -> str:
    """The one of a file's sheets, layers or members that the setting `sheet` gives, by name or position from 1."""
    wanted = content.settings.pop("sheet", None)
    if wanted is None:
        raise InputError(
            f"{content.name} has several {kind}s: {some_of(names, 12)}. Choose one by giving the file as "
            f"{with_settings(content.name, content.settings | {'sheet': names[0]})}, or for farms with "
            f"{argument('read_farms.sheet')}."
        )
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if wanted in names or alike:
        return wanted if wanted in names else alike[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(f"{content.name} has no {kind} {quoted(wanted)}. Use one of: {some_of(names, 12)}.")


def _inflate(content: Content, module: str) -> bytes:
    packed, pieces, size = io.BytesIO(content.data), [], 0
    library = importlib.import_module(module)
    try:
        with library.open(packed) as stream:
            while piece := stream.read(_PIECE):
                pieces.append(piece)
                size += len(piece)
                limits.check_expansion(content.name, min(packed.tell(), content.path.stat().st_size), size)
    except (OSError, EOFError, getattr(library, "LZMAError", zlib.error)):
        raise damaged(content.name) from None
    return b"".join(pieces)


def _extract(content: Content) -> PurePosixPath:
    archive = open_zip(content)
    files = [
        name
        for name in archive.namelist()
        if not (name.endswith("/") or name.startswith("__MACOSX") or PurePosixPath(name).name.startswith("."))
    ]
    tables = [name for name in files if PurePosixPath(name).suffix.lower() in _DATA_SUFFIXES]
    tables = [name for name in tables if not name.lower().endswith(".shp.xml")]
    tables = tables or [name for name in files if PurePosixPath(name).suffix.lower() in _STATISTICS_SUFFIXES] or files
    if not tables:
        raise InputError(f"{content.name} is an empty archive. Give one with a table in it.")
    if content.settings.get("sheet") in files:
        member = content.settings.pop("sheet")
    else:
        member = tables[0] if len(tables) == 1 else choose(content, tables, "file")
    limits.check_expansion(content.name, content.path.stat().st_size, archive.getinfo(member).file_size)
    content.archive, content.member, content.data = content.data, member, read_member(content, archive, member)
    others = [name for name in files if PurePosixPath(name).stem != PurePosixPath(member).stem]
    content.facts["packing"] = f"zip, file {quoted(member)}" + (f"; ignored: {some_of(others)}" if others else "")
    return PurePosixPath(member)
