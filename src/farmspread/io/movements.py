"""Reading animal movements."""

import numpy as np

from farmspread.io.formats.headers import header_key
from farmspread.io.tables import TableSource, read_table
from farmspread.model.messages import InputError
from farmspread.model.movements import Movements


def read_movements(source: TableSource) -> Movements:
    """Read recorded movements (`from`, `to`, `date`) or rates (`from`, `to`, `per_day`).

    `from` and `to` are farm ids. Rates may be between regions instead: `from_region` and `to_region`.
    """
    table = read_table(source, name="the movements")
    ends = (
        table.require("from", "from_id", "from_region", "from_farm", "source", "origin", "sender", "departure"),
        table.require("to", "to_id", "to_region", "to_farm", "destination", "dest", "target", "receiver"),
    )
    senders, receivers = (table.texts(header) for header in ends)
    for header, names in zip(ends, (senders, receivers), strict=True):
        table.refuse(names == "", header, "empty. Name a farm, or remove the row.")
    regional = {"fromregion": True, "fromid": False, "fromfarm": False}.get(header_key(ends[0]))
    date, rate = table.find("date", "day", "movement_date", "move_date"), table.find("per_day", "rate", "rate_per_day")
    if rate and not date:
        per_day = table.numbers(rate)
        table.refuse(per_day < 0, rate, "below zero. Give movements a day.")
        return Movements(senders, receivers, per_day=per_day, between_regions=regional, source=table.source)
    if rate or not date:
        raise InputError(
            f"{table.source.name} has {'both' if rate else 'neither'} a date {'and' if rate else 'nor'} a per_day "
            "column. Give date for recorded movements, or per_day for rates."
        )
    if regional:
        raise InputError(f"{table.source.name} has dated movements between regions. Give them as rates, in per_day.")
    [days], first_date = table.days(date)
    table.refuse(np.isnan(days), date, "empty. Give the date, or remove the row.")
    return Movements(senders, receivers, days, first_date, source=table.source)
