"""Starting and stopping the workbench."""

import contextlib
import contextvars
import mimetypes
import os
import secrets
import socket
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import uvicorn

from farmspread.api.simulate import simulate
from farmspread.io.formats.settings import SETTINGS, split_settings
from farmspread.io.roles import merged
from farmspread.io.scratch import scratch_folder
from farmspread.io.writing import write_farms
from farmspread.landscapes.demo.county import demo_county
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, withholding_warnings
from farmspread.workbench.bench import Bench
from farmspread.workbench.choices import FileChoice
from farmspread.workbench.guard import HOST, Guard
from farmspread.workbench.routes import Site
from farmspread.workbench.streams import Streams
from farmspread.workbench.uploads import Upload, Uploads

_CLOSING_SECONDS = 2


class Served(NamedTuple):
    address: str
    opener: Path  # a private page that leads to the address, since all users can read a browser's command line
    uploads: Uploads
    streams: Streams


@contextlib.contextmanager
def serving(landscape: Path | None = None, port: int = 0, **reading: Any) -> Iterator[Served]:
    """Answer until the block is left, and then delete the uploads. Port 0 is any free one.

    `reading` is as for `read_farms`. Without a landscape, the page opens with the demo county.
    """
    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise, and modules then do not load
    with contextlib.ExitStack() as stack:
        listener, token = stack.enter_context(_listen(port)), secrets.token_hex(24)
        uploads = Uploads(stack.enter_context(scratch_folder(Path(tempfile.gettempdir()), "farmspread-workbench-")))
        port, streams = listener.getsockname()[1], Streams(uploads.folder, contextvars.copy_context())
        first = _demo(uploads) if landscape is None else _named(uploads, landscape, reading)
        app = Guard(Site(Bench(uploads), streams, token, first).app(), token, port)
        quiet: dict[str, Any] = {"log_config": None, "access_log": False, "server_header": False}
        plain: dict[str, Any] = {"lifespan": "off", "ws": "none", "proxy_headers": False}
        server = uvicorn.Server(uvicorn.Config(app, timeout_graceful_shutdown=_CLOSING_SECONDS, **quiet, **plain))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        address = f"http://{HOST}:{port}/?token={token}"
        opener = _opener(uploads.folder, address)
        thread.start()
        try:
            yield Served(address, opener, uploads, streams)
        finally:
            server.should_exit = True
            streams.cancel_all()
            thread.join(2 * _CLOSING_SECONDS)


def warm_up() -> None:
    """Load both versions of the engine, or compile them, so that the first change of control need not wait for it."""
    with withholding_warnings():
        for preset in ("werkman2016", "tildesley2010"):
            simulate(demo_county(200), preset, replicates=1, seed=1, jobs=1)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "It must be 0 to 65535"
        raise InputError(
            f"Port {port} cannot be used. {reason}. Give another, or leave out {argument('port')} for any free one."
        ) from None


def _opener(folder: Path, address: str) -> Path:
    (page := folder / "open.html").touch(0o600)
    page.write_text(
        f'<!DOCTYPE html><meta http-equiv="refresh" content="0; url={address}"><title>farmspread</title>'
        f'<a href="{address}">Open the workbench</a>'
    )
    return page


def _demo(uploads: Uploads) -> FileChoice:
    """It is read from the file that `example` writes, so that a command on that file gives the same result."""
    (folder := uploads.folder / "demo").mkdir()
    write_farms(demo_county(), folder / "farms.csv")
    upload = Upload(folder / "farms.csv", "example/farms.csv", "farmspread example example")
    return FileChoice(upload=uploads.keep(upload))


def _named(uploads: Uploads, landscape: Path, reading: Mapping[str, Any]) -> FileChoice:
    """It is read only when the page asks, since the page is where a wrong guess about it can be corrected."""
    path, given = split_settings(landscape)
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the name and the folder.")
    roles = {key: value for key, value in given.items() if key not in SETTINGS}
    sheet = {"sheet": reading["sheet"]} if reading.get("sheet") else {}
    return FileChoice(
        upload=uploads.keep(Upload(path.absolute(), str(path))),
        settings={key: value for key, value in given.items() if key in SETTINGS} | sheet,
        columns={role: str(header) for role, header in merged(path.name, roles, reading.get("columns")).items()},
        **{key: reading[key] for key in ("types", "units", "crs") if reading.get(key)},
    )
