"""The `farmspread` program."""

import contextlib
import ctypes
import errno
import gc
import importlib
import io
import os
import platform
import sys
import threading
from typing import Annotated

import typer

import farmspread
from farmspread.cli.flags import as_flag
from farmspread.cli.groups import with_option_groups
from farmspread.cli.repeats import Command
from farmspread.cli.terminal import remark
from farmspread.io.scratch import unwinding_on_signals
from farmspread.model.arguments import spelling_arguments
from farmspread.model.messages import InputError

BAD_INPUT, INTERRUPTED = 2, 130

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)


_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"farmspread {farmspread.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Predict how a livestock disease spreads between farms, and which control works best.

    Start with: farmspread app, or farmspread demo
    """


_COMMANDS = (
    "demo app example inspect simulate aggregate optimise synthesise audit release disclosure fit forecast "
    "backtest situation roads presets"
)
_OTHER_SPELLINGS = {"optimise": "optimize", "synthesise": "synthesize"}

# The module cli.NAME has a function NAME, or else a Typer `app` of subcommands.
for _name in _COMMANDS.split():
    _module = importlib.import_module(f"farmspread.cli.{_name}")
    for _spelling in {_name, _OTHER_SPELLINGS.get(_name, _name)}:
        if isinstance(getattr(_module, "app", None), typer.Typer):
            app.add_typer(_module.app, name=_spelling, hidden=_spelling != _name)
        else:
            _function = with_option_groups(getattr(_module, _name))
            app.command(_spelling, cls=Command, hidden=_spelling != _name)(_function)


def run(arguments: list[str]) -> int:
    """Return the exit status."""
    try:
        with spelling_arguments(as_flag):
            app(arguments, prog_name="farmspread")
    except SystemExit as leaving:
        if leaving.code == INTERRUPTED:
            remark("Interrupted. If the command takes --resume, that continues from the work finished so far.")
        return int(leaving.code or 0)
    except InputError as error:
        remark(f"Error: {error}")
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space, then run again with --resume." if full else "Check the path and its permissions."
        remark(f"Error: {error.filename or 'Writing failed'}: {error.strerror or error}. {remedy}")
    except MemoryError:
        remark("Error: Out of memory. Use fewer --jobs or --replicates, or leave out --events.")
    return BAD_INPUT


def _return_large_blocks() -> None:
    """Left alone, glibc keeps freed arrays of up to 32 MB for each thread: a sixth more memory on a million farms."""
    if platform.libc_ver()[0] == "glibc":
        for option, megabytes in ((_M_MMAP_THRESHOLD, 4), (_M_TRIM_THRESHOLD, 32)):
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Importing and compiling make millions of lasting objects, which the collector would search again and again.
    gc.set_threshold(100_000)
    _return_large_blocks()
    with unwinding_on_signals():
        status = run(sys.argv[1:])
    gc.freeze()
    # Work that was cut short may leave a thread compiling. It cannot be stopped, and may crash as LLVM is unloaded.
    if (status or sys.argv[1:2] == ["app"]) and threading.active_count() > 1:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
