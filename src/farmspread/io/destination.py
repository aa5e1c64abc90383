"""Output that appears whole or not at all, and never costs the user a file."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from farmspread.io.scratch import scratch_folder, taking_turns
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, some_of

# Their `files` are the ones that an overwrite replaces.
_MANIFESTS = ("summary.json", "release.json", "ensemble.json", "example.json")


def check_folder(folder: str | os.PathLike[str], overwrite: bool, for_release: bool = False) -> Path:
    """Refuse now what `new_folder` would refuse after the work is done."""
    path = Path(folder).resolve()
    if path in (Path.cwd(), *Path.cwd().parents) or os.path.ismount(path):
        raise InputError(f"The output folder {folder} is the one you are in, above it, or a drive. Name a new one.")
    if _previous(path).is_dir():
        with taking_turns(path):
            _finish_swap(path)
    if path.exists() and not path.is_dir():
        raise InputError(f"{folder} is a file, but the output is a folder. Choose another name.")
    if is_release(path) and not for_release:
        raise InputError(f"{folder} is a release, whose folder is published whole. Choose another name.")
    if path.exists() and any(path.iterdir()) and not overwrite:
        raise InputError(
            f"{folder} already exists. Choose another name, or replace it with {argument('overwrite', True)}."
        )
    if for_release and path.exists() and (added := sorted(set(os.listdir(path)) - _written_files(path))):
        raise InputError(
            f"{folder} holds {some_of(added)}, which would be published with the release. Move that out, or choose "
            "another name."
        )
    _check_parent(path, folder)
    return path


def check_file(file: str | os.PathLike[str], overwrite: bool) -> Path:
    """Refuse now what `new_file` would refuse after the work is done."""
    path = Path(file).resolve()
    if path.exists() and not path.is_file():
        raise InputError(f"{file} is not a plain file. Give a file's name, such as {Path(file) / 'farms.csv'}.")
    if path.exists() and not overwrite:
        raise InputError(
            f"{file} already exists. Choose another name, or replace it with {argument('overwrite', True)}."
        )
    _check_parent(path, file)
    return path


@contextmanager
def new_folder(folder: str | os.PathLike[str], overwrite: bool, for_release: bool = False) -> Iterator[Path]:
    """Yield an empty folder to fill, which then takes its place. Files that the user added to an old one stay."""
    path = check_folder(folder, overwrite, for_release)
    with _workshop(path) as draft:
        draft.mkdir()
        yield draft
        for file in draft.rglob("*"):
            _flush(file)
        with taking_turns(path):
            _finish_swap(path)
            check_folder(folder, overwrite, for_release)
            try:
                if path.exists():
                    path.rename(_previous(path))
                draft.rename(path)
                _finish_swap(path)
            except BaseException:  # as when a signal comes at any of those steps
                _finish_swap(path)
                raise


@contextmanager
def new_file(file: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """Yield a path to write to, which then takes the file's place."""
    path = check_file(file, overwrite)
    with _workshop(path) as draft:
        yield draft
        _flush(draft)
        with taking_turns(path):
            check_file(file, overwrite)
            draft.replace(path)


@contextmanager
def _workshop(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(path.parent, f".{path.name}.writing-") as workshop:
        yield workshop / path.name


def _flush(file: Path) -> None:
    if file.is_file():
        with file.open("rb+") as opened:
            os.fsync(opened.fileno())


def is_release(folder: Path) -> bool:
    return (folder / "release.json").exists() and (folder / "cells.csv").exists()


def refuse_inside_release(path: Path, given: object) -> None:
    for release in filter(is_release, path.resolve().parents):
        raise InputError(
            f"{given} is inside the release {release}, which is published whole. Choose a place outside it."
        )


def _check_parent(path: Path, given: object) -> None:
    refuse_inside_release(path, given)
    parent = next(folder for folder in path.parents if folder.exists())
    if not (parent.is_dir() and os.access(parent, os.W_OK)):
        raise InputError(f"{given} cannot be written, since {parent} is not a writable folder. Choose another place.")


def _previous(path: Path) -> Path:
    return path.with_name(f".{path.name}.previous")


def _finish_swap(path: Path) -> None:
    """Complete or undo a replacement, whether it is ours or one that was killed half way."""
    previous = _previous(path)
    if not previous.is_dir():
        return
    if not path.exists():
        previous.rename(path)
        return
    _move_added_files(previous, path, {previous / str(name) for name in _written_files(previous)})
    with _workshop(path) as discarded:  # half deleted, it could lack its manifest, and seem to hold the user's files
        previous.rename(discarded)


def _move_added_files(old: Path, new: Path, ours: set[Path]) -> None:
    for entry in (one for one in list(old.iterdir()) if one not in ours):
        is_folder, target = entry.is_dir() and not entry.is_symlink(), new / entry.name
        if is_folder and (
            target.is_dir() or (not os.path.lexists(target) and any(entry in one.parents for one in ours))
        ):
            _move_added_files(entry, target, ours)
        elif not os.path.lexists(target):
            new.mkdir(parents=True, exist_ok=True)
            entry.rename(target)


def _written_files(folder: Path) -> set[str]:
    for name in _MANIFESTS:
        try:
            return {name, *json.loads((folder / name).read_bytes())["files"]}
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return set()
