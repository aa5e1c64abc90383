"""The command that gives the same result as a plan."""

import contextlib
import os
import shlex
import subprocess
from collections.abc import Sequence

from farmspread.io.scenario import split_assignment
from farmspread.model.messages import InputError
from farmspread.workbench.bench import Bench
from farmspread.workbench.plan import Plan, Slot, assigned


def command(
    bench: Bench, plan: Plan, verb: str, more: Sequence[str], slots: Sequence[Slot] = (), with_scenario: bool = True
) -> str:
    """To be run in the folder that holds the user's files. `slots` are those that only this verb takes."""
    used: list[Slot] = [one for one in ("landscape", "regions", "movements", "stocking", *slots) if one in plan.files]
    uploads = {slot: bench.uploads.get(plan.files[slot].upload) for slot in used}
    named = {slot: _as_path(one.typed) + plan.files[slot].tail(slot != "landscape") for slot, one in uploads.items()}
    words, choice = ["farmspread", verb, named.pop("landscape")], plan.files["landscape"]
    for flag, pairs in (("--column", choice.columns), ("--type", choice.types)):
        words += [word for name, value in pairs.items() for word in (flag, f"{name}={value}")]
    placed = plan.files["cases"] if "cases" in used and uploads["landscape"].path.is_dir() else choice
    words += [word for name, value in placed.placing().items() if value for word in (f"--{name}", value)]
    words += [word for slot, name in named.items() for word in (f"--{slot}", name)]
    if with_scenario:
        file = plan.files.get("scenario")
        words += ["-s", _as_path(bench.uploads.get(file.upload).typed) if file else plan.preset]
        words += [word for one in _needed(bench, plan) for word in ("--set", one)]
    words += [*more, "--seed", str(plan.random_seed())]
    line = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return "\n".join([*(one.made_by for one in uploads.values() if one.made_by), line])


def _as_path(name: str) -> str:
    return f"./{name}" if name.startswith(("-", "~")) else name


def _needed(bench: Bench, plan: Plan) -> list[str]:
    """The assignments without those that change nothing."""
    base, kept = bench.base(plan), ["=".join(split_assignment(one)) for one in plan.assignments]
    wanted = assigned(base, kept)
    for one in list(kept):
        with contextlib.suppress(InputError):
            if assigned(base, rest := [other for other in kept if other is not one]) == wanted:
                kept = rest
    return kept
