"""What the packages raise and warn with."""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Iterator

from .terminal import encodable

_IS_SILENT = contextvars.ContextVar("is_silent", default=False)


class InputError(ValueError):
    """Input that cannot be used, or that lies past a documented limit. The message is one line.

    Example:
        >>> from symbolic import DataCenter, InputError
        >>> try:
        ...     DataCenter(n=0)
        ... except InputError as error:
        ...     print(error)
        n must be a whole number, 1 or more, not 0
    """

    def __str__(self) -> str:
        return encodable(super().__str__())


class AssumptionWarning(UserWarning):
    """The values lie outside the paper's assumptions, or a result assumes a start. The results are still right.

    Example:
        >>> import warnings
        >>> import numeric
        >>> center = numeric.load("docs/examples/small.toml")
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     cheaper = center.replace(R=-1)
        >>> caught[0].category is numeric.AssumptionWarning
        True
    """


def warn(warning: Warning) -> None:
    """Warn at the line of the user's code that called into the packages."""
    if _IS_SILENT.get():
        return
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("symbolic._", "numeric._")):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(warning, stacklevel=depth)


@contextlib.contextmanager
def without_warnings() -> Iterator[None]:
    """Warn of nothing in this thread, as for values that are not the user's."""
    before = _IS_SILENT.set(True)
    try:
        yield
    finally:
        _IS_SILENT.reset(before)
