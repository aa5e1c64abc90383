import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from farmspread.io.formats import limits
from farmspread.workbench import server
from tests.dask_processes import until
from tests.workbench.client import Client, RefusedError

ROUTES = [
    ("GET", "opening"),
    ("GET", "plotly.js"),
    ("GET", "static/main.js"),
    ("GET", "results/0/report.html"),
    ("GET", "results/0/result.zip"),
    ("PUT", "uploads/0/0"),
    *(("POST", one) for one in ("uploads", "read", "outlook", "compare", "play", "radius", "situation")),
]
SECRET = "id,x_km,y_km,cattle,sheep\nsecret-farm,0,0,5,5\nother,1,1,5,5\n"


def test_nothing_is_answered_without_the_token(client):
    assert client.send("GET", f"/?token={client.token}").status == 200
    for wrong in ("", client.token[:-1], f"{client.token}0", "%C3%A9"):
        assert client.send("GET", f"/?token={wrong}").status == 403
        assert {client.send(method, f"/{wrong}/{path}").status for method, path in ROUTES} == {403}
    assert {client.send(method, f"/{path}").status for method, path in ROUTES} == {403}
    assert 403 not in {client.send(method, path).status for method, path in ROUTES}


def test_another_sites_page_is_refused_even_with_the_token(client):
    own = f"127.0.0.1:{client.port}"
    assert client.send("GET", "opening", Origin=f"http://{own}").status == 200
    assert client.send("GET", "opening", Host=f"localhost:{client.port}").status == 200
    for origin in ("http://example.org", "null", "http://127.0.0.1:1", f"http://{own}.example.org"):
        assert client.send("GET", "opening", Origin=origin).status == 403
    for host in (f"example.org:{client.port}", "127.0.0.1", ""):
        assert client.send("GET", "opening", Host=host).status == 403


def test_the_page_may_fetch_nothing_from_elsewhere(client):
    headers = client.send("GET", f"/?token={client.token}").headers
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert (headers["Referrer-Policy"], headers["Cache-Control"]) == ("no-referrer", "no-store")


def test_it_listens_on_this_computer_alone_and_says_if_the_port_is_taken(cli):
    with server._listen(0) as listener:
        host, port = listener.getsockname()
        ran = cli("app", "--no-browser", "--port", port) if host == "127.0.0.1" else None
    assert ran.status == 2 and f"Port {port} cannot be used" in ran.err and "leave out --port" in ran.err


def test_no_path_that_a_page_sends_is_read(client, files, tmp_path):
    (secret := tmp_path / "secret.csv").write_text(SECRET)
    toml = f"[areas.wet]\nfile = '{secret}'\n".encode()
    attempts = [
        ({"landscape": {"upload": str(secret)}}, {}, "no longer has this file"),
        ({"landscape": files["landscape"] | {"settings": {"sheet": f"/../../..{secret}"}}}, {}, "cannot follow"),
        ({"landscape": files["landscape"] | {"crs": str(secret)}}, {}, "is not a code"),
        (files, {"preset": str(secret)}, "preset"),
        (files, {"assignments": [f"areas.wet.file={secret}"]}, "only the files that you give it"),
        (files, {"assignments": [f"areas={{wet={{file='{secret}'}}}}"]}, "only the files that you give it"),
        (files | {"scenario": client.upload({"own.toml": toml})}, {}, "only the files that you give it"),
    ]
    for given, plan, message in attempts:
        with pytest.raises(RefusedError, match=message):
            client.ask("outlook", given, replicates="2", **plan)
    assert client.send("GET", "static/../server.py").status == 404


def test_a_file_that_points_to_another_is_refused(client, tmp_path):
    layer = f"<OGRVRTLayer name='secret'><SrcDataSource>{tmp_path}/secret.csv</SrcDataSource></OGRVRTLayer>"
    with pytest.raises(RefusedError, match=r"farms\.geojson"):
        client.upload({"farms.geojson": f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()})


def test_an_upload_stays_in_its_folder_whatever_its_name(client, tmp_path):
    uploads = client.served.uploads
    for name in ("../../../escaped.csv", str(tmp_path / "escaped.csv"), "..\\..\\escaped.csv"):
        path = uploads.get(client.upload({name: SECRET.encode()}, folder="../../away")["upload"]).path
        assert path.resolve().is_relative_to(uploads.folder.resolve()) and path.name == "escaped.csv"
    assert uploads.folder.stat().st_mode & 0o077 == 0


def test_uploads_have_the_readers_limit_whatever_size_is_announced(client, monkeypatch):
    with pytest.raises(RefusedError, match=r"big\.csv"):
        client.json("POST", "uploads", {"names": ["big.csv"], "sizes": [limits.MOST_BYTES + 1]})
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    key = client.json("POST", "uploads", {"names": ["big.csv"], "sizes": [1]})["key"]
    with pytest.raises(RefusedError, match=r"big\.csv"):
        client.json("PUT", f"uploads/{key}/0", b"0" * 1001)
    assert not (client.served.uploads.folder / key).exists()


def test_a_message_does_not_name_the_folder_of_uploads(client):
    with pytest.raises(RefusedError, match=r"notes\.csv") as refused:
        client.ask("read", {"landscape": client.upload({"notes.csv": b"a,b\n1,2\n"})})
    assert refused.value.place == "landscape" and str(client.served.uploads.folder) not in str(refused.value)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, pytest.param(signal.SIGHUP, marks=pytest.mark.slow)])
def test_the_command_deletes_its_uploads_and_keeps_the_users_file(tmp_path, monkeypatch, stop):
    (own := tmp_path / "own.csv").write_text(SECRET)
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    command = [Path(sys.executable).with_name("farmspread"), "app", own]
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/opened\n')
    browser.chmod(0o700)
    monkeypatch.setenv("BROWSER", str(browser))
    (left_by_a_kill := scratch / "farmspread-workbench-old" / "work").mkdir(parents=True)

    def heed_signal():
        signal.signal(stop, signal.SIG_DFL)

    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=heed_signal) as app:
        try:
            address = app.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=\w{32,}", address)
            client = Client(address)
            opened = client.ask("read", {"landscape": client.json("GET", "opening")["landscape"]["choice"]})
            assert opened["read"]["map"]["ids"] == ["secret-farm", "other"]
            client.upload({"copy.csv": SECRET.encode()})
            assert list(scratch.rglob("copy.csv")) and not left_by_a_kill.exists()
            given = until(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text().strip())
            opener = Path(given.removeprefix("file://"))
            assert client.token not in given and address in opener.read_text()
            assert opener.stat().st_mode & 0o077 == 0
        finally:
            app.send_signal(stop)
        assert app.wait(60) == 0
    assert not list(scratch.glob("farmspread-*")) and own.read_text() == SECRET
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", client.port))
