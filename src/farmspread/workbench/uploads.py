"""The files that a page has sent. A page knows them by random keys, and never by a path."""

import re
import secrets
import shutil
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from farmspread.io.formats import limits
from farmspread.io.formats.files import Content, open_zip, read_member
from farmspread.io.formats.gis import SNIFFED_BYTES, refuse_pointers
from farmspread.model.messages import InputError, quoted, some_of
from farmspread.model.source import Source

_MANIFESTS = {"release.json", "ensemble.json"}
_MOST_FILES, _LONGEST_NAME_BYTES = 2000, 200


@dataclass
class Upload:
    """A file or folder. `typed` is its name in a command, and `made_by` any command that must come before that."""

    path: Path
    typed: str
    made_by: str = ""
    beside: tuple[str, ...] = ()  # the names of the files that came with it
    zipped: bool = False  # whether the user has it only in a zip


@dataclass
class _Arriving:
    folder: Path
    names: list[str]
    sizes: dict[str, int] = field(default_factory=dict)


class Uploads:
    """`folder` must be one that only this user can read."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._arriving: dict[str, _Arriving] = {}
        self._kept: dict[str, Upload] = {}

    def keep(self, upload: Upload) -> str:
        key = secrets.token_hex(8)
        self._kept[key] = upload
        return key

    def get(self, key: str) -> Upload:
        if key not in self._kept:
            raise InputError("The workbench no longer has this file. Choose it again.")
        return self._kept[key]

    def expect(self, names: Sequence[str], sizes: Sequence[int], folder: str = "") -> str:
        """Make room for files that belong together. `folder` is the name of the one that they were in."""
        plain = [_plain(name) for name in names]
        if not 0 < len(plain) <= _MOST_FILES or len({name.casefold() for name in plain}) < len(plain):
            raise InputError(f"Choose from 1 to {_MOST_FILES:,} files, all with different names.")
        limits.check_bytes(plain[0] if len(plain) == 1 else "The upload", sum(sizes))
        key = secrets.token_hex(8)
        self._arriving[key] = _Arriving(self.folder / key / _plain(folder or "landscape"), plain)
        self._arriving[key].folder.mkdir(parents=True)
        return key

    async def receive(self, key: str, number: int, pieces: AsyncIterator[bytes]) -> None:
        """The size that was announced may be false, so the bytes are counted too."""
        if (files := self._arriving.get(key)) is None or number >= len(files.names):
            raise InputError("The workbench did not expect this file. Choose it again.")
        name = files.names[number]
        files.sizes[name] = 0
        try:
            with (files.folder / name).open("wb") as file:
                async for piece in pieces:
                    files.sizes[name] += len(piece)
                    limits.check_bytes(name, sum(files.sizes.values()), limits.MOST_BYTES)
                    file.write(piece)
        except BaseException:
            self._arriving.pop(key, None)
            shutil.rmtree(self.folder / key, ignore_errors=True)
            raise

    def finish(self, key: str) -> str:
        """The key of the file or folder that they make up."""
        if (files := self._arriving.pop(key, None)) is None or len(files.sizes) < len(files.names):
            raise InputError("Some of the files did not arrive. Choose them again.")
        try:
            for name in files.names:
                with (files.folder / name).open("rb") as file:
                    refuse_pointers(name, file.read(SNIFFED_BYTES))
            return self.keep(_chief(files.folder, files.names))
        except InputError:
            shutil.rmtree(self.folder / key, ignore_errors=True)
            raise


def _plain(name: str) -> str:
    """The last part of a name, which then cannot lead out of its folder on any system."""
    last = re.sub(r"[\x00-\x1f:]|[\ud800-\udfff]", "_", re.split(r"[\\/]", name)[-1])
    if not last.strip(". ") or len(last.encode()) > _LONGEST_NAME_BYTES:
        raise InputError(f"A file cannot be called {quoted(name)}. Rename it.")
    return last


def _chief(folder: Path, names: list[str]) -> Upload:
    if _MANIFESTS.intersection(names):
        return Upload(folder, folder.name)
    if len(names) == 1:
        return _unzipped(folder / names[0]) or Upload(folder / names[0], names[0])
    for suffix in (".toml", ".shp"):
        if len(found := [name for name in names if name.lower().endswith(suffix)]) == 1:
            return Upload(folder / found[0], found[0], beside=tuple(names))
    raise InputError(
        f"{some_of(names)} do not make one input. Choose one file, or else all the files of a release, an ensemble "
        "or a shapefile."
    )


def _unzipped(path: Path) -> Upload | None:
    """The release or ensemble in a zip. The readers open any other zip themselves."""
    if path.suffix.lower() != ".zip":
        return None
    content = Content(path, Source(path.name), path.read_bytes(), ".zip", {})
    if not content.data.startswith(b"PK"):
        return None
    archive = open_zip(content)
    members = {name: PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")}
    if len(homes := [one.parent for one in members.values() if one.name in _MANIFESTS]) != 1:
        return None
    folder = path.parent / "unzipped" / _plain(homes[0].name or path.stem)
    folder.mkdir(parents=True)
    for name, member in members.items():
        if member.parent == homes[0]:
            (folder / _plain(member.name)).write_bytes(read_member(content, archive, name))
    return Upload(folder, folder.name, zipped=True)
