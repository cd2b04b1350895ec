"""A progress bar on standard error."""

import contextlib
from collections.abc import Callable, Iterator

import rich.console
import rich.progress


@contextlib.contextmanager
def progress_bar(what: str, total: int | None, shown: bool) -> Iterator[Callable[[int], None]]:
    """Give a function to call with the count done so far. The bar needs a terminal, and clears at the end."""
    console = rich.console.Console(stderr=True, force_jupyter=False) if shown else None
    if console is None or not console.is_terminal or console.is_dumb_terminal:
        yield lambda done: None
        return
    with rich.progress.Progress(console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task(what, total=total)
        yield lambda done: bar.update(task, completed=done)
