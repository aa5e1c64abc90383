"""Options that set up a search for the best policy."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from farmspread.cli.options import pairs
from farmspread.model.messages import InputError


@dataclass
class VaryOptions:
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUES", help="A setting to vary, over FIRST:LAST:STEP or A,B,C. Give one or two."),
    ] = None
    objective: Annotated[
        str,
        Option(metavar="NAME", help="What to make least: impact, animals_culled, duration, doses, cost or infected."),
    ] = "impact"
    quantile: Annotated[
        float | None, Option(metavar="SHARE", help="Judge by this upper quantile, such as 0.95, not by the mean.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        varied = pairs("--vary", self.vary)
        if len(varied) < len(self.vary or ()):
            raise InputError("--vary names one setting twice. Give all its values at once, such as 0,1,2.5.")
        return {"vary": varied or None, "objective": self.objective, "quantile": self.quantile}
