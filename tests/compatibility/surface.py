"""All that users' programs may rely on, one fact to a line. To pin new facts: python -m tests.compatibility.surface"""

import inspect
from pathlib import Path

import farmspread as fs
from docs.reference.generate import commands, members, tables
from farmspread.model.settings.presets import PRESETS

PINNED = Path(__file__).with_name("public.txt")


def _parameters(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        where = f"at {place}" if one.kind is one.POSITIONAL_OR_KEYWORD else one.kind.description
        yield f"{name}({one.name}) {where}, " + ("required" if one.default is one.empty else f"default {one.default!r}")


def surface():
    for name in sorted(fs.__all__):
        thing = getattr(fs, name)
        yield f"fs.{name}"
        if inspect.isfunction(thing):
            yield from _parameters(f"fs.{name}", thing)
            continue
        yield from (f"fs.{name}.{field}" for field in getattr(thing, "__dataclass_fields__", ()))
        for own, member in members(thing).items():
            yield f"fs.{name}.{own}"
            yield from _parameters(f"fs.{name}.{own}", member) if callable(member) else ()
    for name, command in commands():
        for option in command.params:
            need = "required" if option.required else f"default {option.default}"
            yield from (f"{name} {flag}, {need}" for flag in option.opts)
    for path, _, names in tables():
        for key in (f"{path}.{name}".lstrip(".") for name in names):
            values = "" if "NAME" in key else f" = {[fs.Scenario.preset(one).get(key) for one in PRESETS]}"
            yield f"setting {key}{values}"


def pinned():
    return PINNED.read_text().splitlines()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{fact}\n" for fact in dict.fromkeys([*pinned(), *surface()])))
