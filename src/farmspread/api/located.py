"""The farms behind a line list: a true register, or synthetic landscapes among which located cases are put."""

from collections.abc import Iterable
from typing import TypeAlias

from farmspread.api.inputs import LandscapeLike, as_farms, as_landscape
from farmspread.api.job import whole_number
from farmspread.inference.at_risk import check_farms_at_risk
from farmspread.inference.placing import PlacedCases, place_cases, within_reach
from farmspread.model.arguments import argument
from farmspread.model.cases import Cases
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, warn
from farmspread.model.release import Release
from farmspread.model.scenario import Scenario
from farmspread.simulation.workers import Workers

Hosts: TypeAlias = Farms | Ensemble | Release

_USUAL_LANDSCAPES, _MOST_LANDSCAPES = 4, 200


def as_hosts(landscape: LandscapeLike, species: Iterable[str] = (), **by_id: object) -> Hosts:
    """`by_id` has the inputs that name farms, by their arguments."""
    given = as_landscape(landscape, species)
    if not isinstance(given, Ensemble | Release):
        return as_farms(given)
    for name, one in by_id.items():
        if one is not None:
            raise InputError(
                f"{argument(name)} names true farms, but those of {given.source.name} are invented. Leave it out, or "
                "give the register."
            )
    return given


def landscapes_option(hosts: Hosts, landscapes: int | None) -> dict[str, int]:
    """How many landscapes are pooled, as the option of that name. A register has none."""
    if isinstance(hosts, Farms):
        if landscapes is not None:
            raise InputError(
                f"{argument('landscapes')} is for an ensemble or a release, but {hosts.source.name} is one set of "
                "farms. Leave it out."
            )
        return {}
    count = whole_number(
        argument("landscapes"), _USUAL_LANDSCAPES if landscapes is None else landscapes, 1, _MOST_LANDSCAPES
    )
    if isinstance(hosts, Release):
        return {"landscapes": count}
    if landscapes is not None and count > len(hosts):
        warn(f"{hosts.source.name} has only {len(hosts):,} landscapes, so no more are pooled.")
    return {"landscapes": min(count, len(hosts))}


def drawn(
    hosts: Hosts, cases: Cases, seed: int, workers: Workers, landscapes: int = 1
) -> tuple[Farms | Ensemble, Cases]:
    """The register or so many landscapes, with the cases that lie among their farms."""
    if isinstance(hosts, Farms):
        check_farms_at_risk(hosts, cases)
        cases.rows_in(hosts)
        return hosts, cases
    if isinstance(hosts, Release):
        from farmspread.studies.surrogates import draw_surrogates

        hosts = draw_surrogates(hosts, seed, workers, count=landscapes)
    chosen = Ensemble(hosts.members[:landscapes], source=hosts.source)
    near = within_reach(chosen, cases)
    check_farms_at_risk(chosen, near)
    return chosen, near


def placed(
    landscape: Farms | Ensemble, cases: Cases, scenario: Scenario, until: float | None, seed: int
) -> PlacedCases:
    if isinstance(landscape, Farms):
        return PlacedCases(landscape, cases, until)
    return place_cases(landscape, cases, scenario, until, seed)
