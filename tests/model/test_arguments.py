"""Messages name Python's arguments in the library, and flags on the command line."""

import ast
import inspect
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest
import typer

import farmspread as fs
from farmspread.cli.flags import as_flag
from farmspread.cli.main import app
from farmspread.model.arguments import argument, spelling_arguments, with_present_spelling
from farmspread.simulation.workers import Workers

PACKAGE = Path(fs.__file__).parent
FLAG = re.compile(r"(?<![\w-])(--[a-z]|--$|-[jnos]\b)")
WHOLE_COMMAND = re.compile(r"^\s*farmspread [a-z]+ .*$", re.MULTILINE)


def library_nodes():
    for path in sorted(PACKAGE.rglob("*.py")):
        if path.relative_to(PACKAGE).parts[0] not in ("cli", "workbench"):  # the workbench writes commands
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            yield from ((path.relative_to(PACKAGE), node) for node in nodes if id(node) not in docstrings)


def flags_of(command):
    own = {flag for parameter in command.params for flag in parameter.opts}
    return own.union(*map(flags_of, getattr(command, "commands", {}).values()))


def test_only_the_command_line_spells_flags():
    found = [
        f"{path}:{node.lineno}"
        for path, node in library_nodes()
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and FLAG.search(WHOLE_COMMAND.sub("", node.value))
    ]
    assert not found, "Name these with model.arguments.argument"


def test_every_argument_that_a_message_names_exists_in_both_interfaces():
    names = {
        node.args[0].value
        for _, node in library_nodes()
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "argument"
        if isinstance(node.args[0], ast.Constant)
    }
    verbs = {name: getattr(fs, name) for name in fs.__all__ if inspect.isfunction(getattr(fs, name))}
    keywords = {
        spelt
        for name, verb in verbs.items()
        for keyword in inspect.signature(verb).parameters
        for spelt in (keyword, f"{name}.{keyword}")
    }
    assert len(names) > 30
    assert names - keywords == {"assignments", "no_tls", "out"}  # named only on the command line
    assert {as_flag(name) for name in names - {"checkpoint"}} <= flags_of(typer.main.get_command(app))


@pytest.mark.parametrize(
    ("given", "python", "flag"),
    [
        (("cell_km",), "cell_km=", "--cell-km"),
        (("resume", True), "resume=True", "--resume"),
        (("min_farms", 10), "min_farms=10", "--min-farms 10"),
        (
            ("columns", {"id": "Farm no", "x": 2}),
            'columns={"id": "Farm no", "x": 2}',
            "--column 'id=Farm no' --column x=2",
        ),
        (("read_roads.crs", "m"), 'read_roads(..., crs="m")', "--roads-crs m"),
    ],
)
def test_an_argument_has_two_spellings(given, python, flag):
    with spelling_arguments(as_flag):
        assert argument(*given) == flag
    assert argument(*given) == python


def test_one_mistake_is_worded_for_each_interface(cli, county):
    fs.write_farms(county, "farms.csv")
    assert "Give either --cases, a line list of farms, or --counts," in cli("fit", "farms.csv").err
    with pytest.raises(fs.InputError, match="Give either cases=, a line list of farms, or counts=,"):
        fs.fit("farms.csv")


def test_a_users_own_text_is_left_alone(cli):
    Path("farms.csv").write_text("id,x_km,y_km,cattle\na,0,0,--crs cases=\nb,1,1,5\n")
    assert '"--crs cases="' in cli("simulate", "farms.csv").err
    with pytest.raises(fs.InputError, match='"--crs cases="'):
        fs.read_farms("farms.csv")


def name_it(_shared, name, _stop):
    return {"name": argument(name)}


def test_threads_spell_as_their_caller_does():
    workers = Workers(1)
    with spelling_arguments(as_flag):
        assert list(workers.map(name_it, None, ["cell_km"])) == [(0, {"name": "--cell-km"})]
    assert list(workers.map(name_it, None, ["cell_km"])) == [(0, {"name": "cell_km="})]
    workers.close()


def test_the_spelling_survives_pickling():
    with spelling_arguments(as_flag):
        packed = pickle.dumps(with_present_spelling(argument))
    assert pickle.loads(packed)("cell_km") == "--cell-km"


def test_dask_workers_spell_as_their_caller_does():
    distributed = pytest.importorskip("distributed")
    from farmspread.simulation.cluster import Cluster

    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, n_workers=1, **local) as client:
        cluster = Cluster(client)
        with spelling_arguments(as_flag):
            assert list(cluster.run(name_it, None, {0: "cell_km"})) == [(0, {"name": "--cell-km"})]
        assert list(cluster.run(name_it, None, {0: "cell_km"})) == [(0, {"name": "cell_km="})]
        cluster.close()


def remedy(pattern, verb, *given, **keywords):
    """The keywords that the error offers, read as Python."""
    with pytest.raises(fs.InputError) as raised:
        verb(*given, **keywords)
    call = ast.parse(f"f({re.search(pattern, str(raised.value))[0]})", mode="eval").body
    return {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}


def test_the_remedy_for_unclear_units_works():
    frame = pd.DataFrame({"id": ["a", "b"], "x": [1, 50], "y": [2, 60], "cattle": [5, 6]})
    assert fs.read_farms(frame, **remedy(r'units="km"', fs.read_farms, frame)).x_km.max() == 50


def test_the_remedy_for_a_column_keeps_those_already_named(tmp_path):
    file = tmp_path / "farms.csv"
    file.write_text("id,serial,x_km,y_km,beasts\na,s1,0,0,5\na,s2,1,1,6\n")
    offered = remedy(r"columns=\{.*?\}", fs.read_farms, file, columns={"cattle": "beasts"})
    assert fs.read_farms(file, **offered).herds["cattle"].tolist() == [5, 6]


def test_the_remedy_for_an_existing_file_works(county, tmp_path):
    file = tmp_path / "farms.csv"
    file.write_text("old")
    fs.write_farms(county, file, **remedy(r"overwrite=\w+", fs.write_farms, county, file))
    assert len(fs.read_farms(file)) == len(county)


def test_the_remedy_for_farms_without_herds_works():
    frame = pd.DataFrame({"id": ["a", "b"], "x_km": [0, 1], "y_km": [0, 1]})
    with pytest.raises(fs.InputError, match=re.escape('scenario.with_settings({"species": {}})')):
        fs.simulate(frame, replicates=2)
    assert fs.simulate(frame, fs.Scenario.from_dict({}).with_settings({"species": {}}), replicates=2).summary
