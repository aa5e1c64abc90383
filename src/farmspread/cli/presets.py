"""`farmspread presets`."""

import textwrap
from typing import Annotated

import typer
from typer import Argument

import farmspread as fs


def presets(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Print this one as a scenario file.")] = None,
) -> None:
    """List the published sets of parameters, each with its source and its limits."""
    listed = fs.presets().set_index("name")
    if name is None:
        typer.echo("\n\n".join(_describe("  ", *about) for about in listed.itertuples()))
        typer.echo("\nGive a name to -s. For its settings, run: farmspread presets NAME")
    else:
        settings = fs.Scenario.preset(name).to_toml()
        typer.echo(f"# {_describe('# ', name, *listed.loc[name])}\n\n{settings}", nl=False)


def _describe(margin: str, name: str, disease: str, source: str, limits: str) -> str:
    wrapper = textwrap.TextWrapper(110, margin, margin, break_on_hyphens=False)
    return "\n".join([f"{name}: {disease}", wrapper.fill(f"Source: {source}"), wrapper.fill(f"Limits: {limits}")])
