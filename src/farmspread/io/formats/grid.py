"""From the rows below a header to a table, without its blank rows, totals and notes."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from farmspread.io.csv_text import unguard
from farmspread.io.formats.files import Content
from farmspread.io.formats.headers import Head, Row, data_count, distinct_names, filled, is_datum
from farmspread.io.formats.numbers import mask, parse_numbers
from farmspread.io.formats.settings import with_settings
from farmspread.model.farms import Integers
from farmspread.model.messages import InputError, quoted, warn

_TOTAL = re.compile(
    r"(grand |overall )?(totals?|totale|totaal|totalt|sum|summe|suma|gesamt|insgesamt|all farms)\b"
    r"(?![-/]\w)(?P<more>.*)",
    re.IGNORECASE,
)
_NOTE = re.compile(r"[#*†©`(]|[^\W\d][\w ]*:( |$)|(notes?|sources?|exported|generated|printed|end of)\b", re.IGNORECASE)
_SOURCE = r"(?i)^\W*(data )?sources? ?:"
_MOST_FOOT_ROWS = 1000


@dataclass
class Grid:
    """What each format's reader gives: cells by header, and each row's number in the file."""

    frame: pd.DataFrame
    row_numbers: Integers
    headed: bool = True
    separator: str = ""
    row_word: str = "row"


@dataclass
class Body:
    """The rows below a header, as columns of text. `uneven` has in full, by number, those of another length."""

    columns: list[pa.Array]
    row_numbers: Integers
    uneven: dict[int, Row] = field(default_factory=dict)

    def row(self, at: int) -> Row:
        return self.uneven.get(int(self.row_numbers[at])) or [column[at].as_py() for column in self.columns]

    def keep(self, rows: np.ndarray) -> None:
        if not rows.all():
            self.columns, self.row_numbers = [column.filter(rows) for column in self.columns], self.row_numbers[rows]


def tidy(content: Content, head: Head, body: Body, separator: str = "") -> Grid:
    _report_titles(content, head)
    body.columns = [pc.utf8_trim_whitespace(column) for column in body.columns]
    used = np.isin(body.row_numbers, [number for number, row in body.uneven.items() if any(row)])
    for column in body.columns:
        used |= mask(pc.not_equal(column, ""))
    body.keep(used)
    _drop_foot(content, body)
    names = (head.names or []) + [""] * len(body.columns)
    held = [k for k, column in enumerate(body.columns) if names[k] or pc.any(pc.not_equal(column, "")).as_py()]
    if not (held and len(body.row_numbers)):
        raise InputError(f"{content.name} has no rows. Add some below the header.")
    _check_lengths(content, head, body, held[-1] + 1)
    kept = slice(held[0], held[-1] + 1)
    headers = distinct_names(list(unguard(pd.Series(names[kept], dtype="str"))))
    frame = pd.DataFrame(
        {name: pd.array(column, dtype="str") for name, column in zip(headers, body.columns[kept], strict=True)}
    )
    if head.names is None:
        content.facts["header"] = "none"
    return Grid(frame, body.row_numbers, head.names is not None, separator)


def _shown(number: int, row: Row) -> str:
    return f"row {number} {quoted(' '.join(filter(None, row)))}"


def _report_titles(content: Content, head: Head) -> None:
    if head.titles:
        content.facts["ignored above"] = "; ".join(_shown(*title) for title in head.titles)
    if doubtful := [title for title in head.titles if data_count(title[1]) > 1]:
        first, none = (with_settings(content.name, {"header": row}) for row in (1, "none"))
        warn(
            f"In {content.name}, {_shown(*doubtful[0])} is taken to be above the table, and is left out. If that is "
            f"wrong, name the header's row, as in {first} or {none}."
        )


def _drop_foot(content: Content, body: Body) -> None:
    count = len(body.row_numbers)
    sample = [body.row(at) for at in range(min(count, 20))]
    usual = max(map(data_count, sample), default=0)
    numeric = {k for row in sample for k, cell in enumerate(row[: len(body.columns)]) if is_datum(cell)}
    end, doubtful = _start_of_notes(body, sample, usual, numeric)
    while end > max(1, count - _MOST_FOOT_ROWS):
        recent = body.row_numbers[max(0, end - 6) : end]
        apart = bool(np.diff(recent).max() > np.diff(body.row_numbers[:3]).min() or recent[-1] - recent[-2] > 1)
        if not (_is_total(body, end - 1, numeric) or _is_note(body.row(end - 1), usual, len(body.columns), apart)):
            break
        end -= 1
    if end < count:
        foot = [_shown(body.row_numbers[at], body.row(at)) for at in range(end, count)]
        content.facts["ignored below"] = "; ".join(foot)
        more = f" and {len(foot) - 3} more" if len(foot) > 3 else ""
        warn(f"At the foot of {content.name}, totals or notes are left out: {'; '.join(foot[:3])}{more}.")
        if unsure := [foot[at - end] for at in doubtful if at >= end]:
            warn(
                f"In {content.name}, rows that lack some numbers and stand below the source are left out as notes: "
                f"{'; '.join(unsure)}. If any is a record, move it above the source."
            )
        body.keep(np.arange(count) < end)


def _start_of_notes(body: Body, sample: list[Row], usual: int, numeric: set[int]) -> tuple[int, list[int]]:
    """Below the last record, a source or a heading opens notes that run to the end, such as a key to the marks.

    Below "Source:" a record needs all its numbers. The rows that would be records elsewhere are returned too.
    """
    count, width = len(body.row_numbers), len(body.columns)
    fewest = min((filled(row) for row in sample if data_count(row) == usual), default=0)
    spacing, start = np.diff(body.row_numbers[:3]).min(initial=count), count
    source, doubtful = _source_line(body, usual) if usual else count, list[int]()
    records = [row for row in sample[:source] if data_count(row)]
    needed = [k for k in numeric if sum(data_count(row[k : k + 1]) for row in records) > len(records) / 2]
    for at in range(count - 1, max(0, count - _MOST_FOOT_ROWS), -1) if usual else ():
        row, apart = body.row(at), bool(body.row_numbers[at] - body.row_numbers[at - 1] > spacing)
        if _is_note(row, usual, width, apart):
            start = at if apart or _NOTE.match(next(filter(None, row))) else start
        elif _is_record(row, usual, fewest) and not _is_total(body, at, numeric):
            if at < source or all(data_count(row[k : k + 1]) for k in needed):
                break
            doubtful.insert(0, at)
        elif apart and not data_count(row) and 1 < filled(row) < fewest and at < count - 1:
            start = at
    return start, doubtful


def _source_line(body: Body, usual_data: int) -> int:
    """The first near the foot, or else the number of rows."""
    count = len(body.row_numbers)
    first = max(1, count - _MOST_FOOT_ROWS + 1)
    cited = np.any([mask(pc.match_substring_regex(column[first:], _SOURCE)) for column in body.columns], axis=0)
    rows = (first + int(at) for at in np.flatnonzero(cited))
    return next((at for at in rows if _is_note(body.row(at), usual_data, len(body.columns), apart=False)), count)


def _is_record(row: Row, usual_data: int, fewest_filled: int) -> bool:
    """Even one that is faulty or cut short. A numbered footnote or the date of an export is not."""
    data = data_count(row)
    if data > usual_data / 2 or (data and filled(row) >= fewest_filled):
        return True
    return data == usual_data / 2 and any(cell.isdecimal() for cell in row[1:])


def _is_note(row: Row, usual_data: int, width: int, apart: bool) -> bool:
    """A row of data that is only faulty must not pass for a note, so that its fault is reported."""
    first, data = next(filter(None, row)), data_count(row)
    if _NOTE.match(first):
        return data < usual_data / 2 or filled(row) == 1 < width
    if data or not usual_data or filled(row) == width == len(row):
        return False
    prose = len(first.split()) > 2 or len(row) > width
    return prose or (filled(row) == 1 and (apart or len(row) == 1) and not re.fullmatch(r"\S*\d\S*", first))


def _is_total(body: Body, at: int, numeric: set[int]) -> bool:
    """A farm may be called Total, so a full row must add up. So must one with no label."""
    row = [column[at].as_py() for column in body.columns]
    label = _TOTAL.fullmatch(next(filter(None, row), ""))
    if not label and (row[0] or filled(row) != data_count(row)):
        return False
    named = bool(label and not re.match(r"\s*\w", label["more"]))
    if label and any(not row[k] for k in numeric) and (named or not any(row[1:3])):
        return True
    pairs = []
    for column in (body.columns[k][: at + 1] for k in numeric if is_datum(row[k])):
        readings = [parse_numbers(column, decimal) for decimal in ("point", "comma")]
        sums = [(values[-1], np.nansum(values[:-1])) for values in readings if np.isfinite(values[-1])]
        pairs += sorted(sums, key=lambda pair: abs(pair[0] - pair[1]) / (abs(pair[0]) or 1))[:1]
    equal = [bool(np.isclose(given, summed, 1e-6)) for given, summed in pairs if summed]
    if not label:
        return at > 1 and bool(equal) and all(equal)
    if named and equal and all(given >= summed for given, summed in pairs):
        return True
    return at > 1 and sum(equal) >= (1 if named else 2)


def _check_lengths(content: Content, head: Head, body: Body, width: int) -> None:
    """A row may leave off remarks at its end. Any other shortfall or excess may have moved values between columns."""
    if not body.uneven:
        return
    numbers = np.fromiter(body.uneven, np.int64)
    holding = [k for k, column in enumerate(body.columns) if pc.any(pc.not_equal(column, "")).as_py()]
    needed = max((k + 1 for k in holding if any(map(is_datum, body.columns[k][:1000].to_pylist()))), default=0)
    expected = f"the header has {width}" if head.names else f"other rows have {width}"
    short = []
    for number in numbers[np.isin(numbers, body.row_numbers)]:
        row = body.uneven[number]
        if any(row[width:]) or len(row) < needed:
            raise InputError(
                f"{content.name}, {_shown(number, row)}: it has {len(row)} values, but {expected}. Give one for each "
                "column, even if empty, and put quotes around any that holds the separator."
            )
        short += [number] * (len(row) <= holding[-1])
    if short:
        warn(f"In {content.name}, {len(short):,} rows lack their last values, taken as empty. See row {short[0]}.")
