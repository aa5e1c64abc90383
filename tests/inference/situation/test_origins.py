import dataclasses
import datetime

import numpy as np
import pytest

import farmspread as fs
from farmspread.inference.hindsight import Records
from farmspread.inference.situation.origins import choose_origins, digest_of_origin

MONDAY, NO = datetime.date(2030, 4, 1), np.nan
DAILY = np.arange(100.0)


@pytest.mark.parametrize(
    ("until", "first_date", "expected"),
    [
        (60, None, ([28, 35, 42], 14)),
        (62.5, None, ([28, 35, 42], 14)),
        (63, None, ([35, 42, 49], 14)),
        (61, MONDAY, ([27, 34, 41], 14)),
        (28, None, ([7, 14], 14)),
        (27, None, ([7, 14], 7)),
        (13, None, ([], 7)),
    ],
)
def test_origins_keep_to_a_weekly_grid_with_cases_before_and_a_horizon_after(until, first_date, expected):
    assert choose_origins(DAILY, until, first_date, 3) == expected


def test_too_few_cases_give_no_origins():
    assert choose_origins(np.array([1, 2, 3, 4, NO]), 90, None, 3)[0] == []


def line_list(*rows):
    ids, suspected, reported, culled = zip(*rows, strict=True)
    return fs.Cases(ids, np.full(len(ids), NO), reported, culled, MONDAY, suspected=np.array(suspected))


A, B = ("a", 0, 1, 3), ("b", 11, 12, NO)
STOCKING = fs.Stocking(["a", "b"], np.array([0, 5]), np.array([9, NO]), first_date=MONDAY - datetime.timedelta(10))
MOVES = fs.Movements(np.array(["a"], object), np.array(["b"], object), np.array([5.0]), MONDAY)


def digest(rows=(A, B), stocking=STOCKING, movements=MOVES, preset="werkman2016"):
    return digest_of_origin(Records(fs.Scenario.preset(preset), line_list(*rows), stocking, movements), 7, 7)


def test_what_happens_later_leaves_an_origins_digest():
    assert digest([("c", 13, 15, NO), ("b", 11, 12, 15), A]) == digest()
    assert digest(stocking=dataclasses.replace(STOCKING, end=np.array([9, 18]))) == digest()
    later = fs.Movements(np.array(["b", "a"], object), np.array(["a", "b"], object), np.array([8.0, 5.0]), MONDAY)
    assert digest(movements=later) == digest()


def test_a_correction_of_the_past_changes_it():
    others = [
        digest([A, B, ("c", 13, 14, NO)]),
        digest([("a", 0, 1, 4), B]),
        digest(stocking=dataclasses.replace(STOCKING, end=np.array([9, 17]))),
        digest(movements=dataclasses.replace(MOVES, days=np.array([7.0]))),
        digest(stocking=None),
        digest(preset="tildesley2010"),
    ]
    assert len({digest(), *others}) == 7
