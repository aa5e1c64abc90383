"""Who keeps each farm. A release counts one owner's farms once, so a column that is missed or mistaken matters."""

import re

import numpy as np
import pandas as pd

from farmspread.io.formats.headers import header_key, header_words
from farmspread.io.tables import Table
from farmspread.model.farms import Integers, Texts
from farmspread.model.messages import quoted, some_of
from farmspread.model.release import USUAL_MIN_FARMS

_OWNER = "owner(?!ship)|ownedby"
_KEEPER = "keeper|operator|proprietor|holder|farmer|producer|licensee|permittee"
_FIRM = "business|company|integrator|enterprise|sbi"
_CODE = "(id|identifier|code|ref|reference|number|num|no|nr|key)$"
_DETAILS = (
    "type|kind|class|category|status|form|size|age|sex|gender|title|first|count|share|since|date|year|occupied|is|has|"
    "address|addr|street|city|town|county|state|zip|postcode|phone|tel|email"
)
_LARGE_SHARE = 0.1  # of the farms: with so many to one owner, cells grow several times larger


def read_owners(table: Table) -> tuple[Texts | None, tuple[str, ...]]:
    """Each row's owner, and what is doubtful in a column that the user did not name."""
    if "owner" in table.chosen:
        return (table.texts(header) if (header := table.find("owner")) else None), ()
    found = [one for who in (_OWNER, _KEEPER) for one in _headers_naming(table, who)]
    owners, doubts = table.texts(table.take(found[:1], "owner")) if found else None, []
    if others := _headers_naming(table, f"{_OWNER}|{_KEEPER}|{_FIRM}"):
        taken = f"only {quoted(found[0])} counts" if found else "no owners are counted"
        settled = table.naming({"owner": found[0] if found else "none"})
        doubts.append(
            f"In {table.source.name}, {some_of(others)} may name who holds each farm, but {taken}. If so, give "
            f"{table.naming({'owner': others[0]})}. If not, {settled} says so."
        )
    if owners is not None:
        [(name, rows)] = pd.Series(owners).value_counts().head(1).items()
        if rows > max(_LARGE_SHARE * len(owners), USUAL_MIN_FARMS):
            doubts.append(
                f"In {table.source.name}, {quoted(found[0])} is read as the owners, and {rows:,} of the "
                f"{len(owners):,} rows {f'have {quoted(name)}' if name else 'are blank'}. They count as one owner, "
                "which makes cells larger. If they are not one, give each its own, or give "
                f"{table.naming({'owner': 'none'})}."
            )
    return owners, tuple(doubts)


def _headers_naming(table: Table, who: str) -> list[str]:
    """A code tells owners apart better than a name does, so it goes first. GIS files have fields that hold nothing."""
    found = [
        header
        for header in table.free
        if re.search(who, header_key(header))
        and not any(re.fullmatch(f"({who})?({_DETAILS})(name)?", word) for word in header_words(header))
        and (table.texts(header) != "").any()
    ]
    return sorted(found, key=lambda header: (not re.search(_CODE, header_key(header)), len(header)))


def joint_owners(farm: Integers, owners: Texts) -> Texts:
    """Each row's owner. Those who share a farm know each other's herds, so they all take the name of one of them."""
    from scipy.sparse import coo_array, csgraph

    (owner, names), named, farms = pd.factorize(owners), owners != "", farm.max() + 1
    links = coo_array((named[named], (farm[named], farms + owner[named])), shape=(farms + len(names),) * 2)
    group = csgraph.connected_components(links, directed=False)[1]
    return np.asarray(pd.Series(names).groupby(group[farms:]).min().reindex(group[farm], fill_value=""), object)
