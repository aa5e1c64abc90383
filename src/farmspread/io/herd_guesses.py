"""Where `read_herds` would consult a table's values to give its columns their roles. The headers alone tell."""

from collections.abc import Mapping

from farmspread.io.farm_columns import ROLES, Columns
from farmspread.io.formats.headers import header_key
from farmspread.io.herd_columns import by_species
from farmspread.io.herds import SIZE_HEADERS, TYPE_HEADERS, VAGUE_SIZES
from farmspread.io.roles import IGNORE
from farmspread.model.messages import some_of


def note_herd_guesses(columns: Columns, wanted: list[str], types: Mapping[str, str]) -> None:
    """Call it before the herds are read. A column of 0 and 1 may be set aside as a flag, or one as a sum of others."""
    table = columns.table

    def headers_for(role: str, forms: tuple[str, ...]) -> list[str]:
        return table.chosen[role] if role in table.chosen else [one for form in forms for one in table.matching(form)]

    kinds, sizes = headers_for("type", TYPE_HEADERS), headers_for("size", SIZE_HEADERS)
    found = {name: own for name, own in by_species(table.free, wanted).items() if name not in table.chosen}
    if kinds and sizes and not any(own for role, own in table.chosen.items() if role not in (*ROLES, IGNORE)):
        is_vague = "size" not in table.chosen and header_key(sizes[0]) in VAGUE_SIZES
        is_asked = types or table.chosen.keys() & {"type", "size"}
        if is_vague or (not is_asked and any(own.totals for own in found.values())):
            by_type, counted = {"type": kinds[0], "size": sizes[0]}, table.naming({"type": "none", "size": "none"})
            otherwise = f", or {counted} for a column for each species" * bool(found)
            columns.guessed.append(f"which columns hold the herds. Give {table.naming(by_type)}{otherwise}")
        return
    for name, (totals, parts) in found.items():
        if parts or len(totals) > 1 or sizes or header_key(totals[0]).endswith(("no", "nr", "num", "number")):
            choice = {name: totals[0] if totals else "+".join(parts)}
            columns.guessed.append(
                f"which of {some_of([*totals, *parts], 12)} count {name}. Say so, as in {table.naming(choice)}"
            )
