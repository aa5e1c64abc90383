"""Writes the reference pages in this folder from the code: python docs/reference/generate.py"""

import ast
import inspect
import itertools
import json
import re
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel

import farmspread as fs
from farmspread.api.result import summary_class
from farmspread.api.summaries.fields import Fields
from farmspread.cli.main import app
from farmspread.model.settings.presets import PRESETS

NOTE = "<!-- Written by generate.py from the code. Edit the code, and run that. -->"


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def _table(headers: tuple[str, ...], rows: list[str]) -> str:
    return "\n".join([_row(*headers), "|" + "---|" * len(headers), *rows])


def commands(group: Any = None, path: str = "farmspread") -> Iterator[tuple[str, Any]]:
    group = group or typer.main.get_command(app)
    order = [*_ORDER, *group.commands]
    for name, command in sorted(group.commands.items(), key=lambda item: order.index(item[0])):
        if hasattr(command, "commands") and not command.hidden:
            yield from commands(command, f"{path} {name}")
        elif not command.hidden:
            yield f"{path} {name}", command


_ORDER = ("demo", "app", "example", "inspect", "simulate", "aggregate", "optimise", "synthesise", "audit")
_ORDER += ("release", "disclosure", "fit")


def _option_row(option: Any) -> str:
    if option.param_type_name == "argument":
        return _row(f"`{option.metavar}`", option.help or "")
    spelling = ", ".join(option.opts + option.secondary_opts) + ("" if option.is_flag else f" {option.metavar}")
    has_default = not option.is_flag and option.default is not None
    remark = " Required." if option.required else f" Default: `{option.default}`." * has_default
    return _row(f"`{spelling}`", (option.help or "") + remark)


def commands_page() -> Iterator[str]:
    yield "# Commands"
    yield (
        "`optimize` and `synthesize` work too. Progress and notes go to standard error. The exit status is 0, 1 for "
        "a release that fails `disclosure`, 2 for bad input, or 130 when interrupted. "
        "An option means the same in every command, so those that several share "
        "are described once, [at the end](#shared-options)."
    )
    rows = {name: {_option_row(one): one.opts[-1] for one in command.params} for name, command in commands()}
    every = [row for own in rows.values() for row, flag in own.items() if flag.startswith("-")]
    shared = [row for row in dict.fromkeys(every) if every.count(row) > 2]
    for name, command in commands():
        yield f"## {name}"
        yield inspect.cleandoc(command.help)
        yield _table(("Argument or option", "Meaning"), [row for row in rows[name] if row not in shared])
        if others := [f"`{flag}`" for row, flag in rows[name].items() if row in shared]:
            yield f"Shared: {', '.join(others)}."
    yield "## Shared options"
    yield _table(("Option", "Meaning"), shared)


def tables(table: type[BaseModel] = fs.Scenario, path: str = "") -> Iterator[tuple[str, type[BaseModel], list[str]]]:
    """Each table of settings, with its path and its plain keys."""
    inner = {}
    for name, field in table.model_fields.items():
        kind, key = field.annotation, name
        if typing.get_origin(kind) is dict:
            kind, key = typing.get_args(kind)[1], f"{name}.NAME"
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            inner[name] = kind, f"{path}.{key}".lstrip(".")
    if plain := [name for name in table.model_fields if name not in inner]:
        yield path, table, plain
    for kind, own_path in inner.values():
        yield from tables(kind, own_path)


def _toml(value: Any) -> str:
    return json.dumps(value).replace("Infinity", "inf").replace('": ', '" = ')


def _setting_row(path: str, table: type[BaseModel], name: str) -> str:
    field, key = table.model_fields[name], f"{path}.{name}".lstrip(".")
    values = [field.default] if "NAME" in key else [fs.Scenario.preset(preset).get(key) for preset in PRESETS]
    shown = [
        "required" if field.is_required() and "NAME" in key else "unset" if one is None else f"`{_toml(one)}`"
        for one in values
    ]
    choices = typing.get_args(field.annotation) if typing.get_origin(field.annotation) is typing.Literal else ()
    listed = f" One of {', '.join(f'`{one}`' for one in choices)}." * bool(choices)
    return _row(
        f"`{name}`", shown[0] if len(set(shown)) == 1 else " / ".join(shown), (field.description or "") + listed
    )


def settings_page() -> Iterator[str]:
    yield "# Settings"
    yield (
        f"The keys of a [scenario](../scenarios.md). Where the papers' presets differ, values are for "
        f"{' / '.join(PRESETS)}. Their species' values are in [the model](../model.md#transmission)."
    )
    for path, table, names in tables():
        yield f"## [{path}]" if path else "## Top level"
        if path:
            yield inspect.cleandoc(table.__doc__ or "")
        yield _table(("Key", "Default", "Meaning"), [_setting_row(path, table, name) for name in names])


def plain_signature(function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
    return str(signature.replace(parameters=parameters, return_annotation=signature.empty))


def members(kind: type) -> dict[str, Any]:
    """The documented methods and properties that a class itself defines."""
    own = {name: getattr(kind, name) for name in vars(kind) if not name.startswith(("_", "model_"))}
    return {name: one for name, one in own.items() if (inspect.isroutine(one) or type(one) is property) and one.__doc__}


def _docstring(thing: Any) -> str:
    return re.sub(r"\n\n(>>> .*)", r"\n\n```pycon\n\1\n```", inspect.getdoc(thing) or "", flags=re.DOTALL)


def library_page() -> Iterator[str]:
    yield "# Library"
    yield (
        "All that `import farmspread as fs` offers; the modules inside the package are private. Wherever a file is "
        "taken, so is a DataFrame or GeoDataFrame. Figures are Plotly's: to save one as SVG or PNG with `write_image`, "
        "install `farmspread[images]` and Chromium."
    )
    for name in sorted(fs.__all__, key=lambda name: (name[0].isupper(), name)):
        thing = getattr(fs, name)
        yield f"## {name}"
        if inspect.isfunction(thing):
            yield f"`{name}{plain_signature(thing)}`"
        yield _docstring(thing)
        if thing in results():
            summary = summary_class(thing).__name__
            yield f"Its `summary` is described under {_link(summary, 'summaries.md')}."
        if inspect.isclass(thing) and members(thing):
            rows = [
                _row(f"`{own}{plain_signature(one) if callable(one) else ''}`", one.__doc__.partition("\n\n")[0])
                for own, one in members(thing).items()
            ]
            yield _table(("Member", "Meaning"), rows)


def results() -> list[type[fs.Result]]:
    things = [getattr(fs, name) for name in sorted(fs.__all__)]
    return [one for one in things if inspect.isclass(one) and issubclass(one, fs.Result) and one is not fs.Result]


def _link(heading: str, page: str = "") -> str:
    return f"[{heading}]({page}#{heading.lower()})"


def _fields_in(*annotations: Any) -> list[type[Fields]]:
    found = [one for one in annotations if inspect.isclass(one) and issubclass(one, Fields) and one is not Fields]
    return found + [part for one in annotations for part in _fields_in(*typing.get_args(one))]


def _field_rows(kind: type[Fields]) -> Iterator[str]:
    """Those that the class itself declares. Only its source has their docstrings."""
    body = ast.parse(inspect.getsource(kind)).body[0].body
    for line, after in itertools.pairwise([*body, None]):
        if isinstance(line, ast.AnnAssign):
            name = line.target.id
            assert isinstance(after, ast.Expr), f"Give {kind.__name__}.{name} a docstring"
            parts = [f" See {_link(one.__name__)}." for one in _fields_in(inspect.get_annotations(kind)[name])]
            meaning = after.value.value + "".join(parts)
            yield _row(f"`{name}`" + " (optional)" * bool(line.value), f"`{ast.unparse(line.annotation)}`", meaning)


def summaries_page() -> Iterator[str]:
    yield "# Summaries"
    yield (
        "The fields of a [result's](../results.md#the-summary) `summary`, which are the keys of its `summary.json`. "
        "An optional key may be absent, and its attribute is then None. The classes are not exported."
    )
    kinds = [summary_class(one) for one in results()]
    for kind in kinds:  # which grows as bases and parts are met
        used = _fields_in(*kind.__bases__, *inspect.get_annotations(kind).values())
        kinds += [one for one in dict.fromkeys(used) if one not in kinds]
        bases = " and ".join(_link(one.__name__) for one in _fields_in(*kind.__bases__))
        yield f"## {kind.__name__}"
        yield _docstring(kind) + f" It also has the fields of {bases}." * bool(bases)
        yield _table(("Field", "Type", "Meaning"), list(_field_rows(kind)))


def pages() -> dict[str, str]:
    made = {"commands.md": commands_page(), "settings.md": settings_page(), "library.md": library_page()}
    made["summaries.md"] = summaries_page()
    return {name: "\n\n".join([NOTE, *parts]) + "\n" for name, parts in made.items()}


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, "utf-8")
