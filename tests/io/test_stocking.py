"""Reading the batches that farms hold."""

import datetime

import numpy as np
import pandas as pd
import pytest

import farmspread as fs

FARMS = fs.Farms(["b", "a"], [0, 1], [0, 1])


@pytest.fixture
def read(tmp_path):
    def read(*rows, header="id,start,end,head", **options):
        (path := tmp_path / "stocking.csv").write_text("\n".join([header, *rows]))
        return fs.read_stocking(path, **options)

    return read


def batches(stocking):
    days = [[None if np.isnan(one) else one for one in own] for own in (stocking.start, stocking.end, stocking.head)]
    return list(zip(stocking.ids, *days, strict=True))


def test_dates_become_whole_days_and_an_empty_head_is_not_none(read):
    stocking = read("a,2031-01-03 14:00,2031-01-10 09:00,500", "b,2031-01-01,,", "a,2031-01-11,,NA")
    assert batches(stocking) == [("a", 2, 9, 500), ("b", 0, None, None), ("a", 10, None, None)]
    assert (stocking.first_date, list(stocking.row_numbers)) == (datetime.date(2031, 1, 1), [2, 3, 4])


def test_columns_can_be_named_and_an_unread_count_is_pointed_out(read):
    with pytest.warns(fs.InputWarning, match="head=chicks"):
        read("a,-5,3,700", header="id,came,went,chicks", columns={"start": "came", "end": 3})
    named = read("a,-5,3,700", header="id,came,went,chicks", columns={"start": "came", "end": 3, "head": "chicks"})
    assert batches(named) == [("a", -5, 3, 700)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            ["a,8,20,", "b,0,30,", "a,0,9,"],
            'row 2: the batch on farm "a" starts on day 8, but that in row 4 stays until',
        ),
        (["a,0,,", "a,40,50,"], "row 3: .* but that in row 2 has no end"),
        (["a,0,,5", "a,0,,6"], "row 3: .* row 2 has no end"),
        (["a,3,3,5", "a,3,3,6"], "row 3: .* row 2 stays until day 3"),
        (["a,5,3,"], "row 2: end is .*before start"),
        (["a,0,3,", "a,,9,"], "row 3: start is empty"),
        (["a,0,3,", ",5,9,"], "row 3: id is empty"),
        (["a,0,3,-4"], "row 2: head is .*below zero"),
    ],
)
def test_impossible_batches_are_refused_with_their_rows(read, rows, message):
    with pytest.raises(fs.InputError, match=message):
        read(*rows)


def test_the_day_of_a_changeover_goes_to_the_later_batch(read):
    with pytest.warns(
        fs.InputWarning, match="3 of the rows .* a day sooner, which leaves nothing of 1 .* row 3"
    ) as said:
        stocking = read("a,20,,3", "a,0,10,1", "a,10,20,2", "a,10,10,9", "b,20,30,4")
    assert batches(stocking) == [("a", 20, None, 3), ("a", 0, 9, 1), ("a", 10, 19, 2), ("b", 20, 30, 4)]
    assert len(said) == len(stocking.source.notes) == 1


def test_a_repeated_row_counts_once(read):
    with pytest.warns(fs.InputWarning, match="repeat an earlier one.* row 4"):
        assert batches(read("a,0,,", "b,0,,", "a,0,,")) == [("a", 0, None, None), ("b", 0, None, None)]


def test_no_head_is_a_gap_and_never_makes_a_farm_always_stocked(read):
    with pytest.warns(fs.InputWarning, match="3 of the rows have 0 head"):
        stocking = read("a,0,10,5", "a,10,20,0", "b,9,12,0", "b,2,5,0")
    assert batches(stocking) == [("a", 0, 10, 5), ("b", 2, None, 0)]


def test_unknown_farms_are_left_out_with_one_warning(read):
    with pytest.warns(fs.InputWarning, match=r'2 of the batches .*: "z". See row 3') as said:
        assert list(read("a,0,1,", "z,0,1,", "z,5,6,", "b,0,1,").rows_in(FARMS)) == [1, -1, -1, 0]
    assert len(said) == 1
    with pytest.raises(fs.InputError, match=r'row 2: the id "z" .* nor is any other'):
        read("z,0,1,").rows_in(FARMS)


def test_the_fingerprint_covers_every_column():
    plain = {"ids": ["a"], "start": [0], "end": [5]}
    changes = [{}, {"ids": ["b"]}, {"start": [1]}, {"end": [6]}, {"head": [9]}, {"first_date": datetime.date.min}]
    assert len({fs.Stocking(**plain | one).fingerprint for one in changes}) == len(changes)


@pytest.mark.parametrize(("start", "end"), [([0, 5], [5, 9]), ([0.5, 7], [5, 9]), ([np.nan, 7], [5, 9]), ([0], [5])])
def test_batches_made_in_code_are_checked_too(start, end):
    with pytest.raises(fs.InputError):
        fs.Stocking(["a", "a"], start, end)


def test_inspect_names_the_commands_that_take_it():
    facts = fs.inspect(pd.DataFrame({"id": ["a", "a"], "start": [0, 9], "end": [5, None]}))
    assert (facts["read as"], facts["holds"], facts["standing"]) == ("stocking", "2 batches on 1 farms", "1 batches")
    assert all(word in facts["used by"] for word in ("simulate", "optimise", "fit", "forecast", "stocking="))
