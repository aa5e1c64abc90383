"""What may follow a file's name: how to read it, as in `#dates=dmy`, and which column has a role, as in `#id=CPH`."""

import os
from collections.abc import Mapping
from pathlib import Path

from farmspread.model.messages import InputError, quoted
from farmspread.model.shell import for_shell

# With the values allowed, where they are few. Any other key is a role.
SETTINGS = {
    "sheet": (),
    "encoding": (),
    "header": (),
    "separator": ("comma", "semicolon", "tab", "bar", "space"),
    "decimal": ("point", "comma"),
    "dates": ("dmy", "mdy", "ymd", "days"),
    "gaps": ("keep",),
}


def split_settings(source: str | os.PathLike[str]) -> tuple[Path, dict[str, str]]:
    """A file or folder, and the settings and roles that follow its name. A name that exists as written has none."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read. Give the name of a file, or a DataFrame.")
    whole = name = os.path.expanduser(source)
    while "#" in name and not os.path.exists(name):
        name = name.rpartition("#")[0]
    if not os.path.exists(name):
        return Path(whole), {}
    path, key = Path(name), "sheet"
    settings: dict[str, str] = {}
    for piece in whole[len(name) :].split("#")[1:]:
        if "=" not in piece and key not in SETTINGS:  # a header such as "Farm #"
            settings[key] += f"#{piece}"
            continue
        key, _, value = piece.partition("=") if "=" in piece else ("sheet", "", piece)
        if settings.setdefault(key, value) != value:
            raise InputError(f"{path.name} is followed by #{key} twice. Give it once.")
        if SETTINGS.get(key) and value not in SETTINGS[key]:
            raise InputError(f"{path.name}#{key} is {quoted(value)}. Use one of: {', '.join(SETTINGS[key])}.")
    return path, settings


def refuse_settings(name: str, settings: Mapping[str, str], kind: str, *allowed: str) -> None:
    """Raise for any setting but those allowed. `kind` says what the file is, such as "a raster"."""
    for key, value in settings.items():
        if key not in allowed:
            raise InputError(f"{name} is {kind}, to which #{key}={value} cannot apply. Leave that out.")


def with_settings(name: str, settings: Mapping[str, object]) -> str:
    """A file's name as it is typed in a shell."""
    return for_shell(name + "".join(f"#{key}={value}" for key, value in settings.items()))
