"""How large an input may be. Each limit is far above real use, and is checked before the memory is spent."""

from farmspread.model.messages import InputError

MOST_BYTES = 2_000_000_000
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 300_000_000
MOST_ROW_BYTES = 8_000_000
MOST_SCENARIO_BYTES = 10_000_000
MOST_EXPANSION = 200  # tables of farms pack by a factor of 3 to 30
FREE_EXPANSION_BYTES = 32_000_000
MOST_ARCHIVES = 2  # one inside another
MOST_DEPTH = 32


def check_bytes(name: str, size: int, most: int = MOST_BYTES) -> None:
    if size > most:
        raise InputError(f"{name} holds more than the limit of {most // 10**6:,} MB. Remove what is not needed.")


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_EXPANSION_BYTES, MOST_EXPANSION * packed):
        raise InputError(
            f"{name} expands to over {MOST_EXPANSION} times its size, which is the limit. If you trust it, unpack it "
            "or save it as CSV, and give that file."
        )
    check_bytes(name, unpacked)


def check_shape(name: str, rows: int, columns: int) -> None:
    sizes = {"rows": (rows, MOST_ROWS), "columns": (columns, MOST_COLUMNS), "cells": (rows * columns, MOST_CELLS)}
    for what, (size, most) in sizes.items():
        if size > most:
            raise InputError(f"{name} has more than the limit of {most:,} {what}. Remove those that are not needed.")
