import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.cli.main import run
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import run_replicates
from farmspread.simulation.workers import Workers
from farmspread.studies.verdicts import run_errors
from tests.registers import register
from tests.small_worlds import farms_at, scenario, valley


def test_grids_overstate_a_random_landscape_and_coarse_ones_understate_a_clustered_one():
    options = {"include": "grids", "replicates": 1500, "seed": 1}
    random = fs.audit(fs.synthesise_clustered(900, 30, 1, seed=1), cell_km=4, **options).comparison.set_index("name")
    assert random["size_ratio"]["homogeneous 4 km"] > random["size_ratio"]["heterogeneous 4 km"] > 1.2
    assert random["share_cells_over"]["homogeneous 4 km"] > 0.3 > random["share_cells_under"]["homogeneous 4 km"]
    clustered = fs.audit(fs.synthesise_clustered(600, 40, 10, 0.8, seed=1), cell_km=10, **options).comparison
    assert clustered["size_ratio"].iloc[-1] < 0.7


def test_a_release_predicts_well_where_random_places_do_not(tmp_path):
    farms = fs.synthesise_clustered(500, 35, 10, 1, seed=1)
    against = {
        "published": fs.write_release(fs.release(farms), tmp_path / "release"),
        "scattered": fs.synthesise_degraded(farms, "random", seed=1),
    }
    result = fs.audit(farms, scenario("tildesley2012", kernel__height=0.6), include=(), against=against, seed=1)
    table = result.comparison.set_index("name")
    assert result.recommended == "published"
    assert table["size_ratio"]["published"] == pytest.approx(1, abs=0.15)
    assert table["size_ratio"]["scattered"] < 0.5


def test_a_version_that_hides_the_need_for_rings_loses_farms(county):
    severe, ring = scenario("tildesley2012", kernel__height=2), "control.ring_cull.radius_km"
    against = {"same": county, "far apart": fs.Farms(county.ids, 30 * county.x_km, 30 * county.y_km, county.herds)}
    options = {"include": (), "vary": {ring: [0, 3]}, "replicates": 200, "seed": 1}
    table = fs.audit(county, severe.with_settings({"seeding.farms": 1}), against=against, **options).comparison
    assert table[f"best_{ring}"].tolist() == [3, 3, 0]
    assert table["policy_loss"][1] == 0 < 4 * table["policy_loss_se"][2] < table["policy_loss"][2]


def test_privacy_by_hand_and_a_plain_statement_when_nothing_will_do():
    farms = farms_at(0.1, 0.2, 0.3, 2.5, cattle=[10, 10, 500, 10], sheep=[1, 1, 1, 1])
    result = fs.audit(farms, cell_km=2, include="grids", min_farms=2, replicates=10, seed=1)
    columns = ["smallest_cell_farms", "share_alone", "share_under_threshold", "share_dominated", "hiding_area_km2"]
    assert result.comparison[columns][1:].to_numpy().tolist() == [[1, 0.25, 0.25, 1, 4], [1, 0.5, 0.25, 1, 4]]
    assert result.recommended is None and result.answer.startswith("No version meets")


def test_a_version_with_the_right_size_and_the_wrong_map_is_not_recommended():
    """The same farms, mirrored but for the index farm: outbreaks are as large, and go the other way."""
    random = np.random.default_rng(1)
    x, y = np.r_[0, random.uniform(0, 12, 299)], np.r_[0, random.uniform(-6, 6, 299)]
    ids, far = np.arange(600).astype(str).astype(object), np.r_[np.ones(300), np.zeros(300)]
    truth, mirrored = (
        fs.Farms(ids, sign * np.r_[x, -x - 0.01], np.r_[y, y], {"cattle": 200 * far, "sheep": 500 * far})
        for sign in (1, -1)
    )
    options = {"include": (), "against": {"same": truth, "mirrored": mirrored}, "index_farm": "0", "seed": 1}
    result = fs.audit(truth, replicates=400, max_error=0.3, max_take_off_error=0.2, **options)
    table = result.comparison.set_index("name")
    assert table["map_error"]["same"] == 0 and table["map_error"]["mirrored"] > 0.3
    assert table["size_ratio"]["mirrored"] == pytest.approx(1, abs=0.3)
    assert table["meets_accuracy"][1:].tolist() == [True, False]
    assert "map error within 0.1" in result.answer and len(result.plot_error_by_farms(["mirrored"]).data)
    loose = fs.audit(truth, replicates=400, max_error=0.3, max_take_off_error=0.2, max_map_error=1, **options)
    assert loose.comparison["meets_accuracy"].all()


def test_the_dominance_of_a_release_is_measured():
    farms = register(200, species=("cattle", "sheep"))
    release = fs.release(farms)
    uneven = farms.assign(cattle=np.where(farms.index % 5, farms["cattle"] > 0, farms["cattle"]))
    options = {"include": (), "against": {"release": release}, "replicates": 10, "seed": 1}
    even, dominated = (fs.audit(one, **options).comparison.iloc[1] for one in (farms, uneven))
    assert even["share_dominated"] == 0 and even["meets_privacy"]
    assert dominated["share_dominated"] > 0.2 and not dominated["meets_privacy"]


def test_a_versions_errors_allow_for_chance_in_the_truth_too():
    truth, chosen, options = valley(), scenario(kernel__height=0.3), {"replicates": 100, "seed": 1}
    wider = fs.Farms(truth.ids, 1.5 * truth.x_km, 1.5 * truth.y_km, truth.herds)
    row = fs.audit(truth, chosen, include=(), against={"wider": wider}, **options).comparison.iloc[1]
    true, own = (fs.simulate(farms, chosen, **options).runs for farms in (truth, wider))
    for name, column in (("size_ratio", "infected"), ("duration_ratio", "duration_days")):
        ratio = own[column].mean() / true[column].mean()
        covariance = np.cov(own[column], true[column]) / len(true)
        error = np.sqrt([1, -ratio] @ covariance @ [1, -ratio]) / true[column].mean()
        assert (row[name], row[f"{name}_se"]) == pytest.approx((ratio, error))
    true_take_off, own_take_off = (runs["infected"] > 10 for runs in (true, own))
    assert 0 < own_take_off.mean() < true_take_off.mean() < 1
    assert row["take_off_error"] == pytest.approx(own_take_off.mean() - true_take_off.mean())
    assert row["take_off_error_se"] == pytest.approx((1.0 * own_take_off - true_take_off).sem())


def test_versions_with_the_same_ids_share_random_numbers_whatever_their_order_in_the_engine():
    """Turned round, the same farms go in another order into the tree."""
    farms, chosen = valley(), scenario(kernel__height=0.25)
    turned = {
        "same ids": fs.Farms(farms.ids, -farms.x_km, -farms.y_km, farms.herds),
        "other ids": fs.Farms(farms.ids + "x", -farms.x_km, -farms.y_km, farms.herds),
    }
    table = fs.audit(farms, chosen, include=(), against=turned, replicates=6000, seed=1).comparison.set_index("name")
    for name in ("size_ratio", "take_off_error"):
        assert table[f"{name}_se"]["same ids"] < 0.85 * table[f"{name}_se"]["other ids"]
    assert (abs(table["size_ratio"] - 1) <= 4 * table["size_ratio_se"]).all()


def test_the_stated_errors_of_paired_versions_are_their_spread_over_seeds():
    farms, chosen = valley(), scenario(kernel__height=0.25)
    truth = Prepared(farms)
    cells = Prepared(fs.aggregate(farms, 0.3), numbered_as=farms.ids[truth.layout().rows])
    true, own = (run_replicates(one, [chosen], range(60_000), 1, Workers(1))[0].runs for one in (truth, cells))
    found = pd.DataFrame([run_errors(true[k : k + 200], own[k : k + 200]) for k in range(0, len(true), 200)])
    for name in ("size_ratio", "duration_ratio", "take_off_error"):
        assert found[name].std() == pytest.approx(found[f"{name}_se"].mean(), rel=0.15)  # 3.7 standard errors


def test_only_a_version_in_doubt_is_run_further(tmp_path):
    farms, chosen = valley(), scenario(kernel__height=0.25)
    against = {
        "alike": fs.Farms(farms.ids, -farms.x_km, farms.y_km, farms.herds),
        "far apart": fs.Farms(farms.ids, 30 * farms.x_km, 30 * farms.y_km, farms.herds),
    }
    options = {"include": (), "against": against, "seed": 1, "max_map_error": 1}
    result = fs.audit(farms, chosen, replicates=200, max_replicates=700, **options)
    assert result.comparison["replicates"].tolist() == [700, 700, 200]
    in_full = fs.audit(farms, chosen, replicates=700, **options).comparison
    assert in_full["replicates"].tolist() == [700] * 3
    columns = ["mean_infected", "size_ratio", "size_ratio_se", "take_off_error", "take_off_error_se"]
    pd.testing.assert_frame_equal(result.comparison[columns][:2], in_full[columns][:2])
    assert "at least 200 simulated outbreaks" in (result.save(tmp_path / "audit") / "report.html").read_text("utf-8")
    with pytest.raises(fs.InputError, match=r"max_replicates is 100\. Give a whole number from 200"):
        fs.audit(farms, chosen, replicates=200, max_replicates=100, **options)


@pytest.mark.parametrize(("more", "most"), [([], 10_000), (["-n", "2000"], 2000), (["--max-replicates", "3000"], 3000)])
def test_the_command_goes_on_to_10000_runs_unless_it_is_told_how_many(tmp_path, more, most):
    """With a limit of 0, a version that is as good as the truth stays in doubt."""
    farms = valley()
    fs.write_farms(farms, tmp_path / "farms.csv")
    fs.write_farms(fs.Farms(farms.ids, -farms.x_km, farms.y_km, farms.herds), tmp_path / "turned.csv")
    given = ["--include", "none", "--against", str(tmp_path / "turned.csv"), "--max-error", "0", "--max-map-error", "1"]
    assert run(["audit", str(tmp_path / "farms.csv"), *given, *more, "--seed", "1", "-o", str(tmp_path / "out")]) == 0
    assert fs.load(tmp_path / "out").comparison["replicates"].tolist() == [most, most]


def test_python_goes_on_to_10000_runs_too():
    farms = valley()
    turned = fs.Farms(farms.ids, -farms.x_km, farms.y_km, farms.herds)
    result = fs.audit(farms, include="none", against=turned, max_error=0, max_map_error=1, seed=1)
    assert result.comparison["replicates"].tolist() == [10_000, 10_000]
