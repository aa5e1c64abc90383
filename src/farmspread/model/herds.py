"""Whether a landscape has the species that a scenario names, and all the animals that its file counts."""

from farmspread.model.arguments import argument, without_species
from farmspread.model.cells import Cells
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, quoted, some_of, warn
from farmspread.model.shell import for_shell


def check_herds(landscape: Farms | Cells, species: list[str]) -> None:
    """A species that the file lacks counts as none, unless something in it might hold that one, or none is left."""
    name, doubtful = landscape.source.name, dict(landscape.source.doubtful_species)
    absent, lacking = _absent(landscape, species), [one for one in species if one not in landscape.herds]
    columns = "read_cells.columns" if isinstance(landscape, Cells) else "read_farms.columns"
    kept = [one for one, heads in landscape.herds.items() if heads.any()]
    for one in () if kept and lacking == species else lacking:
        if holders := doubtful.get(one):
            problem = f"{name} has no column for {quoted(one)}, a species of the scenario, but {some_of(holders)}"
            if holders[0] in landscape.herds:
                raise InputError(f"{problem} may include it. Use that name in the scenario, or count the two apart.")
            if by_type := _by_type_and_size(landscape, holders[0]):
                raise InputError(
                    f"{name} has no column for {quoted(one)}, a species of the scenario, but {quoted(holders[0])} "
                    f"might count the animals that each row names. If so, give {argument(columns, by_type)}."
                    f"{_all_alike()}"
                )
            no_column = argument(columns, {one: "none"}, typed=f"{one}=none")
            none = f" If no farm keeps any, give {no_column}." * (len(lacking) < len(species))
            header = "HEADER" if holders[0] in landscape.source.flags else holders[0]
            raise InputError(
                f"{problem} might stand for it. Name its column of heads, as in "
                f"{argument(columns, {one: header})}.{none or _all_alike()}"
            )
    if lacking or (absent and absent == species):
        missing = [one for one in species if one in (*lacking, *absent)]
        has = f", only {some_of(kept, 12)}. Give the scenario a [species.NAME] for what it has" if kept else ""
        column = argument(columns, {missing[0]: "HEADER"}, typed=f"{missing[0]}=HEADER")
        raise InputError(
            f"{name} has no {' or '.join(map(quoted, missing))}, which the scenario names"
            f"{has or f'. Name a column of heads with {column}'}.{_all_alike()}"
        )
    warn_of_absent_species(landscape, species)


def warn_of_absent_species(landscape: Farms | Cells, species: list[str]) -> None:
    if absent := " or ".join(_absent(landscape, species)):
        warn(f"{landscape.source.name} has no {absent}, which the scenario names, so no farm is taken to keep any.")


def warn_of_unread_counts(farms: Farms) -> None:
    """For work that passes the herds on. What it makes keeps no trace of the column, so nothing later can warn."""
    if unread := farms.source.unread_counts:
        roles = _by_type_and_size(farms, unread[0]) or {"SPECIES": unread[0]}
        reading = "".join(f"#{role}={header}" for role, header in roles.items())
        warn(
            f"{farms.source.name} has {some_of(list(unread), 12)}, which may count animals but will be left out. If "
            f"so, add {for_shell(reading)} to the file's name. If not, {for_shell('#ignore=' + '+'.join(unread))} "
            "says so."
        )


def _by_type_and_size(landscape: Farms | Cells, header: str) -> dict[str, str]:
    """The roles that read a count as that of each row's own species, in a file that gave no herds."""
    source = landscape.source
    unstocked = not any(heads.any() for heads in landscape.herds.values())
    fits = unstocked and header in source.unread_counts
    return {"type": source.type_header, "size": header} if source.type_header and fits else {}


def _absent(landscape: Farms | Cells, species: list[str]) -> list[str]:
    return [one for one in species if one in landscape.source.absent_species and not landscape.herds[one].any()]


def _all_alike() -> str:
    return f" To treat all farms alike, give {without_species()}."
