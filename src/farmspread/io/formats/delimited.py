"""Text tables, whatever separates their values."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from farmspread.io.formats import limits
from farmspread.io.formats.files import Content
from farmspread.io.formats.grid import Body, Grid, tidy
from farmspread.io.formats.headers import SAMPLE_ROWS, Head, Row, data_count, find_head
from farmspread.model.messages import InputError, warn

if TYPE_CHECKING:
    from _csv import Reader

_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}  # the first wins a tie
_MOST_UNEVEN_ROWS = 200_000


def read_delimited(content: Content, data: bytes) -> Grid:
    """`data` is the content in UTF-8."""
    if b"\0" in data:
        warn(f"{content.name} has NUL characters, which are left out. Check that it is not damaged.")
        data = data.replace(b"\0", b"")
    line_count = max(data.count(b"\n"), data.count(b"\r"))
    limits.check_shape(content.name, line_count, 1)
    lines = _first_lines(content, data)
    with _long_fields(content):
        word = content.settings.pop("separator", None) or _separator(lines)
        separator = _SEPARATORS[word]
        content.facts["format"] = f"text, separated by {word}s"
        reader, rows, ends = _records(lines, separator), [], [0]
        for record in reader:
            limits.check_shape(content.name, 1, len(record))
            rows.append([cell.strip() for cell in record[separator == " " and record[:1] == ["#"] :]])
            ends.append(reader.line_num)
        if not any(map(any, rows)):
            raise InputError(f"{content.name} is empty: it has no rows. Export it again.")
        head = find_head(content.name, rows, content.settings.pop("header", None))
        below = data[len("".join(lines[: ends[head.start]]).encode()) :]
        head = _with_row_names(head, rows[head.start :], below)
        usual = Counter(len(row) for row in rows[head.start :] if data_count(row)).most_common(1)
        width = len(head.names) if head.names else usual[0][0] if usual else max(map(len, rows))
        limits.check_shape(content.name, line_count, width)
        if _is_padded(below, separator):
            below = _rewritten(below, separator)
        # Rows that all end in a separator, or all leave off the last, are still read the quick way.
        common = usual[0][0] if usual and not any(any(row[width:]) for row in rows[head.start :][:20]) else width
        if any((head.names or [])[common:]):
            common = width
        body = _parse(content, below, separator, max(common, 1), head.start + 1)
    _check_quotes(content, body, below, separator)
    _check_unnamed(body, width)
    return tidy(content, head, body, word)


def _with_row_names(head: Head, rows: list[Row], below: bytes) -> Head:
    """R's write.table puts a quoted name before each row, and no header above them."""
    rows = [row for row in rows if any(row)]
    longer = head.names and all(len(row) == len(head.names) + 1 and row[-1] for row in rows)
    if head.names and longer and below.startswith(b'"') and len({row[0] for row in rows}) == len(rows):
        return head._replace(names=["", *head.names])
    return head


@contextmanager
def _long_fields(content: Content) -> Iterator[None]:
    before = csv.field_size_limit(limits.MOST_ROW_BYTES)
    try:
        yield
    except csv.Error:
        raise _too_long(content) from None
    finally:
        csv.field_size_limit(before)


def _too_long(content: Content) -> InputError:
    return InputError(
        f"{content.name} has a row longer than the limit of {limits.MOST_ROW_BYTES // 10**6} MB. Check that it is a "
        "table, and that every quote in it is closed."
    )


def _first_lines(content: Content, data: bytes) -> list[str]:
    lines, size = [], 0
    for found in itertools.islice(
        re.finditer(rb"[^\r\n]*(\r\n|\r|\n|$)", data[: 2 * limits.MOST_ROW_BYTES]), SAMPLE_ROWS
    ):
        if len(found[0]) > limits.MOST_ROW_BYTES:
            raise _too_long(content)
        lines.append(found[0].decode())
        size += len(found[0])
        if size > limits.MOST_ROW_BYTES // 8:
            break
    return lines


def _records(lines: Iterable[str], separator: str) -> "Reader":
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" \r\n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The one that gives the most rows of data of one length, with a header of that length."""
    if stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        return next((word for word, mark in _SEPARATORS.items() if mark == stated[1]), "comma")
    scores, text = {}, "".join(lines)
    for word, mark in _SEPARATORS.items():
        if mark in text:
            rows = [[cell.strip() for cell in row[: limits.MOST_COLUMNS + 1]] for row in _records(lines, mark)]
            shapes = [(len(row), data_count(row)) for row in rows if len(row) > 1 and any(row)]
            if word == "space":  # sentences in a footer are no rows, though a number or two stands in each
                shapes = [(length, data) for length, data in shapes if not 0 < data < length / 4]
            lengths = Counter(length for length, data in shapes if data)
            length, count = max(lengths.items(), key=lambda item: item[::-1], default=(0, 0))
            data = sum(data for one, data in shapes if one == length) * (word != "space")
            even = max(Counter(length for length, _ in shapes).values(), default=0) * (word != "space")
            scores[word] = (max(count + 1.5 * ((length, 0) in shapes), even - 1), data, even)
    return max(scores, key=lambda word: scores[word], default="comma")


def _is_padded(data: bytes, separator: str) -> bool:
    """Whether spaces stand where the quick parser would take them for values."""
    if separator == " ":
        return data.startswith(b" ") or any(gap in data for gap in (b"  ", b"\t", b"\n ", b"\r ", b" \n", b" \r"))
    return b'"' in data and f'{separator} "'.encode() in data


def _rewritten(data: bytes, separator: str) -> bytes:
    clean = io.StringIO()
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    csv.writer(clean, delimiter=separator).writerows(_records(lines, separator))
    return clean.getvalue().encode()


def _parse(content: Content, data: bytes, separator: str, width: int, first_row: int) -> Body:
    uneven: dict[int, Row] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        cells = next(_records(io.StringIO(row.text, newline=""), separator), [])
        uneven[row.number + first_row - 1] = [cell.strip() for cell in cells]
        return "skip" if len(uneven) <= _MOST_UNEVEN_ROWS else "error"

    names = [str(place) for place in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data or b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=limits.MOST_ROW_BYTES),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=b'"' in data,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        if len(uneven) <= _MOST_UNEVEN_ROWS:
            raise _too_long(content) from None
        number, row = next(iter(uneven.items()))
        raise InputError(
            f"{content.name}, row {number}: it has {len(row)} values, not {width}, and many others differ too. Give "
            "every row one value for each column."
        ) from None
    numbers = np.arange(len(table) + len(uneven)) + first_row
    columns = [column.combine_chunks() for column in table.columns]
    if uneven:
        order = np.argsort(np.r_[numbers[~np.isin(numbers, list(uneven))], list(uneven)], kind="stable")
        for k, column in enumerate(columns):
            cells = pa.array([row[k] if k < len(row) else "" for row in uneven.values()], column.type)
            columns[k] = pa.concat_arrays([column, cells]).take(order)
    return Body(columns, numbers, uneven)


def _check_unnamed(body: Body, width: int) -> None:
    """Values past the header's last column make their rows uneven."""
    for column in body.columns[width:]:
        for at in np.flatnonzero(pc.not_equal(pc.utf8_trim_whitespace(column), ""))[:1000]:
            body.uneven[int(body.row_numbers[at])] = [cell.strip() for cell in body.row(at)]
    del body.columns[width:]


def _check_quotes(content: Content, body: Body, data: bytes, separator: str) -> None:
    """A quote that is never closed takes the rows after it for one value."""
    if b'"' not in data:
        return
    for column in body.columns:
        for at in np.flatnonzero(pc.match_substring_regex(column, "[\r\n]")):
            inner = [line.split(separator) for line in column[at].as_py().splitlines()[1:3]]
            if any(len(row) == len(body.columns) > 1 and data_count(row) for row in inner):
                raise InputError(
                    f'{content.name}, row {body.row_numbers[at]}: a quote (") is opened and not closed, so the rows '
                    "below would be lost. Close it, or remove it."
                )
