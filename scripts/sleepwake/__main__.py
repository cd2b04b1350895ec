"""The entry point: one line for each error and warning, and the exit status."""

import contextlib
import io
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

import click

from ._commands import commands

_BAD_INPUT = 2
_LOST_WORKER = 3
_OUR_FAULT = 4
_INTERRUPTED = 130


@contextlib.contextmanager
def _as_a_command() -> Iterator[None]:
    """SIGTERM unwinds, so that no partial file is left; and the logs of libraries such as Dask stay silent."""
    is_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number)) if is_main else None
    silenced = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(silenced)
        if before is not None:
            signal.signal(signal.SIGTERM, before)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings(), _as_a_command():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _show_warning
        try:
            return commands.main(arguments, prog_name="sleepwake", standalone_mode=False) or 0
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message(), err=True)
        except click.ClickException as error:
            _say("error", error.format_message())
        except click.Abort:
            _say("error", "interrupted")
            return _INTERRUPTED
        except BrokenExecutor as error:
            _say("error", error)
            return _LOST_WORKER
        except MemoryError:
            _say("error", "out of memory: use smaller sizes or fewer digits")
        except OSError as error:
            _say("error", error)
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python tries a full disk again at exit
        except RuntimeError as error:
            from numeric import NotSettledError  # not at the top, to keep --help quick

            if not isinstance(error, NotSettledError):
                raise
            _say("error", error)
            return _OUR_FAULT
        except ValueError as error:
            from symbolic import InputError  # not at the top, to keep --help quick

            if not isinstance(error, InputError):
                raise
            _say("error", error)
    return _BAD_INPUT


def run() -> None:
    """The command as a process. Logs stay silent to its end, since Dask's threads may outlive `main`."""
    logging.disable()
    sys.exit(main())


def _show_warning(message: Warning | str, *unused: Any, **unused_too: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: Exception | str) -> None:
    click.echo(f"sleepwake: {kind}: {' '.join(str(message).split())}", err=True)


if __name__ == "__main__":
    run()
