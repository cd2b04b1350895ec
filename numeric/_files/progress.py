"""A progress bar on standard error, or a line of progress in a notebook."""

import contextlib
import importlib
import sys
import time
from collections.abc import Callable, Iterator

import rich.console
import rich.progress

_SECONDS_BETWEEN_LINES = 1.0  # in a notebook, so quick work shows none


@contextlib.contextmanager
def progress_bar(what: str, total: int | None, shown: bool) -> Iterator[Callable[[int], None]]:
    """Give a function to call with the count done so far. It shows in a terminal or a notebook, and then clears."""
    if shown and type(sys.stderr).__module__.startswith("ipykernel"):
        with _line_in_a_notebook(what, total) as note_the_count:
            yield note_the_count
        return
    console = rich.console.Console(stderr=True, force_jupyter=False) if shown else None
    if console is None or not console.is_terminal or console.is_dumb_terminal:
        yield lambda done: None
        return
    with rich.progress.Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task(what, total=total)
        yield lambda done: bar.update(task, completed=done)


@contextlib.contextmanager
def _line_in_a_notebook(what: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Jupyter passes for a terminal, but cannot erase a bar. It can replace what it has displayed."""
    line = importlib.import_module("IPython.display").DisplayHandle()
    last_shown, has_appeared = time.monotonic(), False

    def note_the_count(done: int) -> None:
        nonlocal last_shown, has_appeared
        if time.monotonic() - last_shown >= _SECONDS_BETWEEN_LINES:
            text = f"{what}: {done:,}" + ("" if total is None else f" of {total:,}")
            (line.update if has_appeared else line.display)({"text/plain": text}, raw=True)
            last_shown, has_appeared = time.monotonic(), True

    try:
        yield note_the_count
    finally:
        if has_appeared:
            line.update({"text/plain": ""}, raw=True)
