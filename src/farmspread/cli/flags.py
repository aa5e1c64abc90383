"""The flag for each argument that the library's messages name."""

from collections.abc import Mapping

from farmspread.model.shell import for_shell

# Any other is the argument's own name, with hyphens.
_FLAGS = {
    "assignments": "--set",
    "columns": "--column",
    "first_origin": "--from",
    "herds": "--mean-herd",
    "index_cases": "--index-case",
    "kind": "--as",
    "last_origin": "--to",
    "origins": "--origin",
    "out": "-o",
    "priors": "--prior",
    "rasters": "--raster",
    "read_barrier.crs": "--barrier-crs",
    "read_barrier.where": "--barrier-where",
    "read_roads.crs": "--roads-crs",
    "replicates": "-n",
    "scenario": "-s",
    "settings": "--set",
    "thresholds": "--threshold",
    "types": "--type",
}


def as_flag(name: str, value: object = None, typed: str | None = None) -> str:
    """What `model.arguments.argument` gives while a command runs."""
    keyword = name.rpartition(".")[2]
    flag = _FLAGS.get(name) or _FLAGS.get(keyword) or f"--{keyword.replace('_', '-')}"
    if typed is not None:
        return f"{flag} {for_shell(typed)}"
    if value is None or value is True:
        return flag
    if value is False:
        return f"--no-{flag.removeprefix('--')}"
    words = [f"{key}={one}" for key, one in value.items()] if isinstance(value, Mapping) else [str(value)]
    return " ".join(f"{flag} {for_shell(word)}" for word in words)
