"""`farmspread app`."""

import signal
import threading
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from farmspread.cli.reading import ReadingOptions
from farmspread.cli.terminal import remark, show
from farmspread.io.scratch import STOPPING_SIGNALS


def app(
    landscape: Annotated[
        Path | None,
        Argument(metavar="[LANDSCAPE]", help="Farms, cells, an ensemble or a release. By default the demo county."),
    ] = None,
    *,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    port: Annotated[int | None, Option(metavar="N", help="The port on 127.0.0.1. By default any free one.")] = None,
    reading: ReadingOptions,
) -> None:
    """Open the workbench in your browser: change a policy, and see the result at once."""
    import webbrowser

    from farmspread.workbench.server import serving, warm_up

    stopped = threading.Event()
    for number in (signal.SIGINT, *STOPPING_SIGNALS):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: stopped.set())
    with serving(landscape, port or 0, **reading.keywords()) as served:
        show(served.address)
        remark(
            "The workbench is at that address, on this computer alone. If no browser shows it, paste the address "
            "into one. Press Ctrl-C here to stop it."
        )
        threading.Thread(target=warm_up, daemon=True).start()
        if not no_browser:  # on a thread, since a browser that runs in the terminal would block
            threading.Thread(target=webbrowser.open, args=(served.opener.as_uri(),), daemon=True).start()
        while not stopped.wait(0.2):  # without a timeout, Windows would not deliver Ctrl-C
            pass
    remark("Stopped. The workbench's copies of your files are deleted.")
