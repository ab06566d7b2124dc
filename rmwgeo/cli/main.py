"""The `rmwgeo` command: its parts, its exit status, and how it stops."""

import atexit
import gc
import os
import signal
import socket
import sys
import threading
import time
from typing import Annotated, Any

import typer

from .._errors import InputError, RunError
from .._version import __version__
from ..language import Message
from . import (
    design_command,
    eu_map_command,
    explain_command,
    init_command,
    legal_commands,
    method_commands,
    model_commands,
    result_commands,
    surfaces_command,
)
from .console import say, show, speak, spoken

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (
    *(
        model_commands.demo,
        init_command.init,
        model_commands.check,
        model_commands.run,
        explain_command.explain,
        result_commands.report,
        result_commands.compare,
        legal_commands.assess,
        design_command.design,
        eu_map_command.eu_map,
    ),
    *(
        surfaces_command.surfaces,
        method_commands.srm1,
        method_commands.measurement,
        method_commands.cwegdek,
        method_commands.dhuis,
    ),
):
    app.command()(_command)
qgis = typer.Typer(no_args_is_help=True, help="The Processing scripts for QGIS.", rich_markup_mode=None)
qgis.command()(result_commands.install)
app.add_typer(qgis, name="qgis")

_GRACE = 4.0  # seconds


class _Stopped(BaseException):
    """Ctrl-C, or a request to end."""


def _version(asked: bool) -> None:
    if asked:
        show(f"rmwgeo {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
    language: Annotated[
        str, typer.Option(metavar="en|nl", envvar="RMWGEO_LANGUAGE", help="The language of the console.")
    ] = "en",
) -> None:
    """Road traffic noise (SRM2 and CNOSSOS-EU) from GIS layers."""
    speak(language)


def _stop(*_: Any) -> None:
    raise _Stopped


def _enforce_stop() -> None:
    """A library may swallow the exception or hold the main thread, and the user must not be left waiting."""
    heard, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.fileno())

    def listen(_keep_open: socket.socket) -> None:
        while heard.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        time.sleep(_GRACE)
        os._exit(130)

    threading.Thread(target=listen, args=[bell], daemon=True).start()


def _follow_parent(pipe: int) -> None:
    """Stop when standard input closes: QGIS cancels that way, and it also covers a QGIS that crashes."""
    while os.read(pipe, 1024):
        pass
    signal.raise_signal(signal.SIGINT)


def main() -> None:
    # Our matrices are tiny, and BLAS threads that spin beside ours made terrain ten times as slow.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # A pipe on Windows has the ANSI code page, which lacks Δ, Θ and many names.
        encoding = "utf-8" if sys.platform == "win32" and not stream.isatty() else None
        stream.reconfigure(encoding=encoding, errors="replace")  # type: ignore[union-attr]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    _enforce_stop()
    if os.environ.get("RMWGEO_FOLLOW_STDIN"):
        pipe = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # libraries that touch standard input must not wait on our read
        threading.Thread(target=_follow_parent, args=[pipe], daemon=True).start()
    # Looking for cycles among the libraries' objects, while importing and at exit, takes a quarter of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="rmwgeo")
    except _Stopped:
        say(Message("console.stopped"))
        sys.exit(130)
    except (InputError, RunError, OSError, MemoryError) as error:
        told = Message("common.verbatim", text=error) if str(error) else Message("console.out-of-memory")
        for line in spoken(told).splitlines():
            say(Message("common.at", place=Message("problems.error"), message=line))
        sys.exit(2 if isinstance(error, InputError | PermissionError) else 1)
