import pytest

import farmspread as fs
from tests.small_worlds import scenario


def test_a_file_overrides_its_preset_but_replaces_species_and_another_kernel(tmp_path):
    (path := tmp_path / "own.toml").write_text(
        'preset = "tildesley2012"\n[kernel]\nshape = "gaussian"\nheight = 1\nscale_km = 2\n[disease]\nlatent_days = 3\n'
        "[species.pigs]\nsusceptibility = 1\nsusceptibility_power = 1\n"
        "transmissibility = 1\ntransmissibility_power = 1\n"
    )
    read = fs.read_scenario(path)
    assert (list(read.species), read.disease.latent_days, read.disease.clock, read.seeding.farms) == (
        ["pigs"],
        3,
        "daily",
        5,
    )
    path.write_text(read.to_toml())
    assert fs.read_scenario(path) == read


def test_an_empty_file_is_pointed_out(tmp_path):
    (path := tmp_path / "own.toml").touch()
    with pytest.warns(fs.InputWarning, match="own.toml has no settings"):
        fs.read_scenario(path)


def test_a_kernel_table_is_read_from_a_file(tmp_path):
    (tmp_path / "kernel.csv").write_text("distance (m);value\n0;0,5\n2000;0,1\n")
    (tmp_path / "own.toml").write_text('[kernel]\nfile = "kernel.csv"\n')
    assert fs.read_scenario(tmp_path / "own.toml").kernel([1, 3]).tolist() == pytest.approx([0.3, 0])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"control__ring__radius_km": 1}, "control.ring_cull.radius_km"),
        ({"kernel__height": "high"}, "Give a number"),
        ({"control__ring_cull__delay_days": 1.5}, "whole days"),
        ({"control__vaccination": {"radius_km": 5, "species": ["pigs"]}}, "not a species"),
    ],
)
def test_a_wrong_setting_is_explained(settings, words):
    with pytest.raises(fs.InputError, match=words):
        scenario("tildesley2010", **settings)
