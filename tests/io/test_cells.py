import pandas as pd
import pytest

import farmspread as fs

CELL = pd.DataFrame([{"x_min": 0, "y_min": 0, "x_max": 4, "y_max": 4, "farms": 3, "cattle": 120}])


def test_a_column_of_remarks_is_ignored():
    with pytest.warns(fs.InputWarning, match="Remarks"):
        cells = fs.read_cells(CELL.assign(Remarks="checked in 2024"))
    assert {name: totals.tolist() for name, totals in cells.herds.items()} == {"cattle": [120]}


def test_words_in_place_of_animals_are_refused():
    with pytest.raises(fs.InputError, match='row 1: sheep is "many"'):
        fs.read_cells(CELL.assign(sheep="many"))
