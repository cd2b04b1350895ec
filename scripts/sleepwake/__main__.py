"""The entry point: one line for each error and warning, and the exit status."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from ._commands import commands

_BAD_INPUT = 2
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    with warnings.catch_warnings():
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
        except MemoryError:
            _say("error", "out of memory: use smaller sizes or fewer digits")
        except OSError as error:
            _say("error", error)
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python tries a full disk again at exit
        except ValueError as error:
            from symbolic import InputError  # not at the top, to keep --help quick

            if not isinstance(error, InputError):
                raise
            _say("error", error)
    return _BAD_INPUT


def _show_warning(message: Any, *unused: Any, **unused_too: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: Any) -> None:
    click.echo(f"sleepwake: {kind}: {' '.join(str(message).split())}", err=True)


if __name__ == "__main__":
    sys.exit(main())
