"""The command that gives the same result as a page's choices."""

import contextlib
from collections.abc import Sequence

from farmspread.io.scenario import split_assignment
from farmspread.model.messages import InputError, quoted
from farmspread.model.shell import for_shell
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import Choices, Slot, assigned


def command(
    bench: Bench, asked: Choices, verb: str, more: Sequence[str], slots: Sequence[Slot] = (), with_scenario: bool = True
) -> dict[str, str]:
    """The `command`, and `advice` on where to run it. `slots` are those that only this verb takes.

    The advice is no comment in the command, since neither cmd.exe nor zsh at its prompt takes # for one.
    """
    used: list[Slot] = [one for one in ("landscape", "regions", "movements", "stocking", *slots) if one in asked.files]
    uploads = {slot: bench.uploads.get(asked.files[slot].upload) for slot in used}
    named = {slot: _as_path(one.typed) + asked.files[slot].tail(slot != "landscape") for slot, one in uploads.items()}
    words, choice = ["farmspread", verb, named.pop("landscape")], asked.files["landscape"]
    for flag, pairs in (("--column", choice.columns), ("--type", choice.types)):
        words += [word for name, value in pairs.items() for word in (flag, f"{name}={value}")]
    placed = asked.files["cases"] if "cases" in used and uploads["landscape"].path.is_dir() else choice
    words += [word for name, value in placed.placing().items() if value for word in (f"--{name}", value)]
    words += [word for slot, name in named.items() for word in (f"--{slot}", name)]
    if with_scenario:
        file = asked.files.get("scenario")
        words += ["-s", _as_path(bench.uploads.get(file.upload).typed) if file else asked.preset]
        words += [word for one in _needed(bench, asked) for word in ("--set", one)]
    words += [*more, "--seed", str(asked.random_seed())]
    lines = [*(one.made_by for one in uploads.values() if one.made_by), for_shell(*words)]
    advice = "To repeat it exactly, run this in the folder that holds your files."
    advice += "".join(f" First unzip the folder {quoted(one.typed)} there." for one in uploads.values() if one.zipped)
    return {"command": "\n".join(lines), "advice": advice}


def _as_path(name: str) -> str:
    return f"./{name}" if name.startswith(("-", "~")) else name


def _needed(bench: Bench, asked: Choices) -> list[str]:
    """The assignments without those that change nothing."""
    base, kept = bench.base(asked), ["=".join(split_assignment(one)) for one in asked.assignments]
    wanted = assigned(base, kept)
    for one in list(kept):
        with contextlib.suppress(InputError):
            if assigned(base, rest := [other for other in kept if other is not one]) == wanted:
                kept = rest
    return kept
