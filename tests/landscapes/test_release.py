"""These look at the written files, as someone who receives a release would."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import farmspread as fs
from farmspread.landscapes.release import private
from farmspread.landscapes.release.surrogates import Surrogates

BOUNDS = ["x_min", "y_min", "x_max", "y_max"]


@pytest.fixture(scope="module")
def register(county):
    table = county.to_frame().drop(columns="region")
    table.loc[0, ["x_km", "y_km", "cattle"]] = 171.234, 7.891, 43_217  # remote, and by far the largest
    return table


def inside(rows, farms):
    """By row and farm."""
    x_min, y_min, x_max, y_max = rows[BOUNDS].to_numpy().T[:, :, None]
    x, y = farms["x_km"].to_numpy(), farms["y_km"].to_numpy()
    return (x_min <= x) & (x < x_max) & (y_min <= y) & (y < y_max)


def in_class(herds, farms):
    found = inside(herds, farms)
    for name in ("cattle", "sheep"):
        least, below = herds[[f"{name}_from", f"{name}_below"]].fillna(np.inf).to_numpy().T[:, :, None]
        found &= (least <= farms[name].to_numpy()) & (farms[name].to_numpy() < below)
    return found


@pytest.mark.parametrize("least", [3, 5, 40])
def test_every_published_count_is_true_and_meets_the_threshold(tmp_path, register, least):
    folder = fs.write_release(fs.release(register, least), tmp_path / "release")
    cells, herds = pd.read_csv(folder / "cells.csv"), pd.read_csv(folder / "herds.csv")
    for rows, members in ((cells, inside(cells, register)), (herds, in_class(herds, register))):
        assert (members.sum(axis=0) == 1).all()
        assert members.sum(axis=1).tolist() == rows["farms"].tolist()
        assert rows["farms"].min() >= least
        assert not (rows[BOUNDS] % 0.5).any(axis=None)
    sizes = json.loads((folder / "release.json").read_text())["sizes"]
    assert min(one["farms"] for own in sizes.values() for one in own) >= least


@pytest.mark.parametrize("options", [[], ["--epsilon", 1, "--extent", "0,0,200,100"]])
def test_no_file_gives_away_an_id_place_herd_or_input(cli, tmp_path, register, options):
    register.to_csv(tmp_path / "secret-name.csv", index=False)
    assert cli("release", "secret-name.csv", "-o", "release", *options).status == 0
    files = {path.name: path.read_text() for path in (tmp_path / "release").iterdir()}
    assert set(files) == {"cells.csv", "herds.csv", "clustering.csv", "release.json"}
    assert not re.search(r"N\d{4}|secret|seed|sha|[0-9a-f]{32}|/|43217|171\.2|7\.891", "".join(files.values()))
    assert files["cells.csv"].splitlines()[0] == "x_min,y_min,x_max,y_max,farms"
    assert cli("simulate", "release", "-n", 20, "--no-report").status == 0


def test_row_order_leaves_no_trace(register):
    assert fs.release(register).fingerprint == fs.release(register.sample(frac=1, random_state=1)).fingerprint


def test_surrogates_keep_the_cells_the_classes_and_the_clustering():
    farms = fs.synthesise_clustered(1000, 50, ratio=15, decay=1.5, seed=1)
    release = fs.release(farms)
    maker = Surrogates(release)
    drawn = maker.ensemble([maker.draw(1, 0, np.zeros(1, bool))]).members[0]
    assert inside(release.cells, drawn.to_frame()).sum(axis=1).tolist() == release.cells["farms"].tolist()
    assert in_class(release.herds, drawn.to_frame()).sum(axis=1).tolist() == release.herds["farms"].tolist()
    true, own = (fs.density_curve(one, 2, 0.5, edge_correction=False)["density"].to_numpy() for one in (farms, drawn))
    assert own == pytest.approx(true, rel=0.1)


def test_a_private_release_is_noisy_unseeded_and_within_its_extent_and_budget(register, monkeypatch):
    budgets, real = [], private.Budget
    monkeypatch.setattr(private, "Budget", lambda *given: budgets.append(real(*given)) or budgets[-1])
    one, other = (fs.release(register, epsilon=1, extent=(3.3, 0, 91, 100)) for _ in range(2))
    assert not one.cells.equals(other.cells)
    assert sum(budgets[0].spent.values()) == pytest.approx(1) and sum(budgets[0].spent.values()) <= one.epsilon == 1
    assert one.cells["x_min"].min() >= 3.3 and one.cells["x_max"].max() <= 91
    assert (one.cells["x_max"] - one.cells["x_min"]).min() > 0.01


def test_a_private_release_depends_on_the_farms_only_through_its_measurements(register, monkeypatch):
    """Given the same noisy answers, two quite different registers ask the same questions and publish the same."""
    answers, measure, make_random = [], private.Budget.measure, np.random.default_rng
    monkeypatch.setattr(np.random, "default_rng", lambda: make_random(1))
    monkeypatch.setattr(private.Budget, "measure", lambda *given: answers.append(measure(*given)) or answers[-1])
    first = fs.release(register, epsilon=1, extent=(0, 0, 90, 100))
    monkeypatch.setattr(private.Budget, "measure", lambda *_: answers.pop(0))
    assert (
        fs.release(register[:50].assign(cattle=1), epsilon=1, extent=(0, 0, 90, 100)).fingerprint == first.fingerprint
    )


@given(
    st.sets(st.tuples(st.integers(0, 9), st.integers(0, 9)).filter(lambda pair: pair[0] < pair[1])), st.integers(1, 9)
)
def test_one_farm_changes_the_capped_count_by_at_most_its_sensitivity(pairs, most):
    pairs = np.array(sorted(pairs), int).reshape(-1, 2)
    whole, without = (private.capped_neighbours(some, 10, most) for some in (pairs, pairs[pairs[:, 0] > 0]))
    assert 0 <= whole - without <= 2 * most
    assert whole == 2 * len(pairs) or np.bincount(pairs.ravel()).max() > most


def test_an_edited_release_is_refused(tmp_path, register):
    folder = fs.write_release(fs.release(register), tmp_path / "release")
    pd.read_csv(folder / "cells.csv")[1:].to_csv(folder / "cells.csv", index=False)
    with pytest.raises(fs.InputError, match=r"herds\.csv, row"):
        fs.read_release(folder)
