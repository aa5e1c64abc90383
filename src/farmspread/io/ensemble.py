"""An ensemble as a folder: a file of farms for each landscape, and ensemble.json."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from farmspread.io.destination import new_folder
from farmspread.io.farms import read_farms
from farmspread.io.writing import write_farms
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.ensemble import Ensemble
from farmspread.model.messages import InputError, progress, quoted
from farmspread.model.source import Source, digest

FORMAT = 1
_MANIFEST = "ensemble.json"


def write_ensemble(ensemble: Ensemble, folder: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write an ensemble as a folder, which `simulate`, `optimise` and `read_ensemble` take in place of farms."""
    files = [f"landscape-{number:03}.csv" for number in range(1, len(ensemble) + 1)]
    manifest = {"format": FORMAT, "name": ensemble.source.name, "crs": ensemble.crs, "files": files}
    manifest |= {"species": list(ensemble.members[0].herds), "notes": list(ensemble.source.notes)}
    with new_folder(folder, overwrite) as draft, progress("Writing landscapes", len(files)) as advance:
        for member, file in zip(ensemble.members, files, strict=True):
            write_farms(member, draft / file)
            advance(1)
        (draft / _MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", "utf-8")
    return Path(folder)


def read_ensemble(source: str | os.PathLike[str], species: Iterable[str] = ()) -> Ensemble:
    """Read the folder that `write_ensemble` wrote, with all its landscapes on one map.

    `species` names any columns to read beyond the usual farm animals and those that the folder lists.
    """
    folder = Path(source)
    name, manifest = folder.resolve().name, _read_manifest(folder)
    species = [*manifest.get("species", ()), *species]
    members = [read_farms(folder / file, species=species) for file in manifest["files"]]
    crs = manifest.get("crs") or members[0].crs
    hashed = digest(member.source.sha256 for member in members)
    return Ensemble(tuple(geography.on_map(member, crs) for member in members), source=Source(name, hashed))


def _read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / _MANIFEST).is_file():
        raise InputError(
            f"{folder} has no {_MANIFEST}. Give a folder written by synthesise with {argument('landscapes')}."
        )
    try:
        manifest = json.loads((folder / _MANIFEST).read_bytes())
        newer, files, species = manifest["format"] > FORMAT, manifest["files"], manifest.get("species", [])
        sound = newer or (files and all(isinstance(one, str) for one in files + species))
    except (ValueError, KeyError, TypeError):
        sound = False
    if not sound:
        raise InputError(f"{folder / _MANIFEST} is damaged: it needs a format and a list of files. Write it again.")
    if newer:
        raise InputError(f"{folder} has format {manifest['format']}, which is newer than ours. Upgrade farmspread.")
    for file in files:
        if Path(file).name != file or not (folder / file).is_file():
            raise InputError(f"{_MANIFEST} lists {quoted(file)}, which is not in {folder}. Restore it or unlist it.")
    return dict(manifest)
