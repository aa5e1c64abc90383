"""The verbs `release` and `write_release`."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from farmspread.api.inputs import FarmsLike, as_farms
from farmspread.api.job import PathLike, bounded_number, whole_number
from farmspread.io.destination import check_folder, is_release, new_folder
from farmspread.io.release import manifest_of, read_release, write_files
from farmspread.io.species import VOCABULARY, species_of_header, whole_of
from farmspread.io.tables import MapSource
from farmspread.landscapes.release import eurostat, projection
from farmspread.landscapes.release.editions import new_series, next_edition
from farmspread.landscapes.release.holders import Holders
from farmspread.landscapes.release.private import private_release
from farmspread.landscapes.release.species import Names
from farmspread.landscapes.release.threshold import threshold_release
from farmspread.model.arguments import argument, by_interface
from farmspread.model.farms import Farms, Floats
from farmspread.model.herds import warn_of_unread_counts
from farmspread.model.messages import InputError, inform, quoted, some_of, suggestion, warn
from farmspread.model.release import USUAL_MIN_FARMS, Release


def release(
    farms: FarmsLike,
    min_farms: int = USUAL_MIN_FARMS,
    *,
    epsilon: float | None = None,
    extent: Sequence[float] | MapSource | None = None,
    species: Iterable[str] | None = None,
    rules: str | None = None,
    previous: Release | PathLike | None = None,
) -> Release:
    """What can be published in place of a register: cells of `min_farms` or more, herd sizes and clustering.

    With `epsilon` it is differentially private, and needs a public `extent`: outlines, or x_min, y_min, x_max and
    y_max. Those are in km, or in degrees if the farms were. Each such call spends epsilon anew. `species` is a public
    list of those to describe. `rules="eurostat"` gives squares of the INSPIRE grid, with rounded counts of 10 or
    more. `previous` is the last release of the same region, whose cells and settings are kept.

    >>> release(demo_county()).cells["farms"].min().item()
    5
    """
    listed, min_farms, rules = _listed(species), whole_number("min_farms", min_farms, 2), _known_rules(rules)
    if epsilon is None and extent is not None:
        raise InputError(
            f"The extent is for a differentially private release. Give {argument('epsilon')} too, or leave it out."
        )
    if epsilon is not None and rules:
        raise InputError(
            f"{argument('rules')} are about true counts, and {argument('epsilon')} publishes noisy ones. Give one of "
            "the two."
        )
    earlier = None if previous is None else as_release(previous)
    if earlier is not None:
        min_farms = _follow(earlier, min_farms, epsilon, rules)
        listed = earlier.species if listed is None and earlier.listed_species else listed
    elif rules and min_farms < eurostat.MIN_FARMS:
        inform(f"Eurostat's rules raise the threshold to {eurostat.MIN_FARMS} farms.")
        min_farms = eurostat.MIN_FARMS
    register = as_farms(farms, listed or ())
    if epsilon is not None:
        _refuse_guesses(farms if isinstance(farms, Farms) else register, listed or ())
    warn_of_unread_counts(register)
    allowed = publishable(register, listed)
    if earlier is not None:
        check_same_earth(earlier, register)
        if earlier.format < 2 and projection.swayed_map(earlier, register, Holders(register).remote(min_farms)):
            raise InputError(
                f"Outlying farms decided the map of {earlier.source.name}, and a later edition would have the same. "
                f"Withdraw it, and {new_series()}."
            )
    if epsilon is None:
        warn_of_owners(register)
        return (
            next_edition(register, earlier, allowed)
            if earlier
            else threshold_release(register, min_farms, allowed, rules)
        )
    epsilon = bounded_number("epsilon", epsilon, 0.001, 100)
    crs, bounds = _public_extent(register, extent, earlier)
    return private_release(projection.moved_to(register, crs), bounds, epsilon, min_farms, allowed, earlier)


def write_release(release: Release, folder: PathLike, *, overwrite: bool = False) -> Path:
    """Write the folder that can be published. `simulate`, `optimise` and `audit` take it in place of farms.

    A release that is overwritten may have been published, so the new one must be made with it as `previous`.
    """
    if (old := replaced_release(folder, overwrite)) and not _may_replace(release, old):
        raise InputError(
            f"{folder} holds an earlier release, and comparing the new one with it could give a farm away. Make the "
            f"new one with {argument('previous', str(folder))}. If the earlier one was never published, delete it."
        )
    with new_folder(folder, overwrite, for_release=True) as draft:
        write_files(release, draft)
    return Path(folder)


def replaced_release(folder: PathLike, overwrite: bool) -> Release | None:
    """The one that writing to this folder would overwrite."""
    if not is_release(check_folder(folder, overwrite, for_release=True)):
        return None
    try:
        return read_release(folder)
    except InputError as error:
        raise InputError(
            f"A new release must follow the one that it replaces. {error} If {folder} was never published, delete it."
        ) from None


def _may_replace(new: Release, old: Release) -> bool:
    from farmspread.studies.disclosure.series import changes

    is_same = new.fingerprint == old.fingerprint and manifest_of(new) == manifest_of(old)
    return is_same or (new.edition > 1 and not changes(new, old))


def as_release(given: Release | PathLike) -> Release:
    return given if isinstance(given, Release) else read_release(given)


def check_same_earth(made: Release, farms: Farms) -> None:
    if (made.crs is None) != (farms.crs is None):
        raise InputError(
            f"Only one of {made.source.name} and {farms.source.name} has a CRS. Give the release of these farms, and "
            f"read them with the same {argument('read_farms.crs')} as when it was made."
        )


def warn_of_owners(farms: Farms) -> None:
    for doubt in farms.source.owner_doubts:
        warn(doubt)


def typed_names(farms: Farms) -> list[str]:
    """The species whose names are free text from a row."""
    return [name for name in farms.source.species_from_rows if name not in VOCABULARY]


def _known_rules(rules: str | None) -> str | None:
    if rules is not None and str(rules).casefold() != eurostat.RULES:
        raise InputError(f"There are no rules called {quoted(rules)}. {suggestion(str(rules), [eurostat.RULES])}")
    return rules and eurostat.RULES


def publishable(farms: Farms, listed: Sequence[str] | None = None) -> Names:
    """The publisher's list, or else our vocabulary and the names that headers and arguments gave. Never a row's."""
    kept = [name for name, heads in farms.herds.items() if heads.any()]
    if listed is not None:
        for name in listed:
            whole = whole_of(name)
            if name not in farms.herds and whole in farms.herds and whole not in listed:
                raise InputError(
                    f"{farms.source.name} does not count {quoted(name)} apart from other {whole}. List {whole} in "
                    f"{argument('species')}, or count the two apart."
                )
        if others := [name for name in kept if name not in listed]:
            warn(
                f"{farms.source.name} has {some_of(others)}, which {argument('species')} does not list. The release "
                "shows none."
            )
        if absent := [name for name in listed if name not in kept]:
            warn(f"{argument('species')} lists {some_of(absent)}, which no farm in {farms.source.name} keeps.")
        return Names(tuple(listed), True)
    typed = typed_names(farms)
    if shown := [name for name in typed if name in kept]:
        warn(
            f"In {farms.source.name}, {some_of(shown)} is text from a row, so the release shows no such animals. To "
            f"publish a species by another name, list all in {argument('species')}, or map its type with "
            f"{argument('read_farms.types')}."
        )
    stated = [name for name in farms.herds if name not in typed]
    return Names(tuple(dict.fromkeys([*VOCABULARY, *stated])) if farms.herds else (), False)


def _listed(species: Iterable[str] | None) -> list[str] | None:
    if species is None:
        return None
    names = [species] if isinstance(species, str) else list(species)
    for name in names:
        if not (isinstance(name, str) and name.isprintable() and name[:1].isalnum() and name == name.strip()):
            raise InputError(f"{quoted(name)} is no name for a species. Give names such as cattle and sheep.")
    return list(dict.fromkeys(names))


def _follow(earlier: Release, min_farms: int, epsilon: float | None, rules: str | None) -> int:
    """The threshold of a series. Refuse what its cells cannot give."""
    name, afresh = earlier.source.name, f"If {earlier.source.name} was never published, {new_series()}."
    if earlier.epsilon is None and epsilon is not None:
        raise InputError(
            f"{name} has true counts, so no epsilon covers a series that starts with it. Leave out "
            f"{argument('epsilon')}. {afresh}"
        )
    if earlier.epsilon is not None and epsilon is None:
        raise InputError(
            f"{name} is differentially private, and true counts would undo that. Give {argument('epsilon')} too. "
            f"{afresh}"
        )
    if rules and not earlier.rules:
        raise InputError(f"{name} was not made by Eurostat's rules. Leave out {argument('rules')}. {afresh}")
    if min_farms > earlier.min_farms:
        raise InputError(
            f"The cells of {name} were made for {earlier.min_farms} farms, not {min_farms}. Give "
            f"{argument('min_farms', earlier.min_farms)}. {afresh}"
        )
    if min_farms != earlier.min_farms:
        inform(f"The threshold stays at {earlier.min_farms} farms, as in {name}.")
    return earlier.min_farms


def _refuse_guesses(farms: Farms, listed: Iterable[str]) -> None:
    """One farm could tip a guess, and so change the whole release. The headers alone decide what is refused here."""
    guesses = list(farms.source.guessed)
    for name in (one for one in listed if one not in farms.herds):
        if any(species_of_header(header, [name]) == (name, True) for header in farms.other_counts):
            guesses.append(f"whether it counts {name}. Give {argument('read_farms.species', [name])}")
    if guesses:
        raise InputError(
            f"With {argument('epsilon')}, only headers and arguments may decide how {farms.source.name} is read. "
            + " ".join(f"They do not say {guess}." for guess in guesses)
        )


def _public_extent(
    farms: Farms, extent: Sequence[float] | MapSource | None, earlier: Release | None
) -> tuple[str | None, Floats]:
    """The map and the bounds on it, from the arguments alone."""
    stated, wanted = projection.stated_crs(farms), earlier.crs if earlier is not None else None
    if extent is None and earlier is not None and earlier.extent is not None:
        return wanted, np.array(earlier.extent)
    if extent is None:
        bounds = by_interface(python="(x_min, y_min, x_max, y_max)", command_line="X_MIN,Y_MIN,X_MAX,Y_MAX")
        raise InputError(
            f"{argument('epsilon')} needs a public {argument('extent')}, since the farms' own bounds would give some "
            f"away. Give {bounds}, or a file of the region's outline."
        )
    if isinstance(extent, str | os.PathLike | pd.DataFrame):
        import shapely

        from farmspread.api.regions import map_of
        from farmspread.io.outlines import read_area

        outlines = read_area(extent)
        x, y = shapely.get_coordinates(outlines.shapes).T
        return projection.public_map(x, y, outlines.crs, stated or map_of(farms), wanted)
    given = np.array([bounded_number("A bound of the extent", one, -1e9, 1e9) for one in extent])
    if len(given) == 4 and stated and (np.abs(given) <= (360, 90, 360, 90)).all() and given[0] - given[2] > 180:
        given[2] += 360  # a box across 180°, as GeoJSON writes it
    if len(given) != 4 or (given[2:] <= given[:2]).any():
        raise InputError(f"The extent is {given.tolist()}. Give X_MIN,Y_MIN,X_MAX,Y_MAX, with the lower ones first.")
    return projection.public_box(given, stated, wanted)
