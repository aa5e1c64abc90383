"""Holds the code to public.txt as corrections.toml corrects it."""

import tomllib
from pathlib import Path

import pytest

from tests.compatibility import surface


@pytest.fixture(autouse=True)
def corrected_promises(monkeypatch, tmp_path_factory):
    lines = surface.pinned()
    for correction in tomllib.loads(Path(__file__).with_name("corrections.toml").read_text())["correction"]:
        assert correction["reason"].strip()
        lines[lines.index(correction["was"])] = correction["now"]
    corrected = tmp_path_factory.mktemp("promises") / surface.PINNED.name
    corrected.write_text("\n".join(lines))
    monkeypatch.setattr(surface, "PINNED", corrected)
