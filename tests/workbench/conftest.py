import contextlib

import pytest

from farmspread.cli.flags import as_flag
from farmspread.io.writing import write_farms
from farmspread.model.arguments import spelling_arguments
from farmspread.workbench.server import serving
from tests.workbench.client import Client


@pytest.fixture(scope="package")
def client():
    with contextlib.ExitStack() as stack:
        with spelling_arguments(as_flag):  # as the command does. The server keeps it, and other tests must not
            served = stack.enter_context(serving())
        yield Client(served)


@pytest.fixture(scope="package")
def farms_file(county, tmp_path_factory):
    write_farms(county, path := tmp_path_factory.mktemp("register") / "my farms.csv")
    return path


@pytest.fixture(scope="package")
def files(client, farms_file):
    return {"landscape": client.upload({farms_file.name: farms_file.read_bytes()})}
