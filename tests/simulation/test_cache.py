from farmspread.model.messages import collecting_notes, warn
from farmspread.simulation.cache import Cache


def test_a_part_is_built_once_and_its_warning_is_noted_at_every_use():
    cache, built = Cache(), []

    def build():
        warn("Some farms were left out.")
        built.append(1)

    for _ in range(2):
        with collecting_notes() as notes:
            cache("part", build, lambda _: 0)
        assert notes == ["Some farms were left out."]
    assert built == [1]
