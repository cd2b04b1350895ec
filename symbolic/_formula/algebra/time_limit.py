"""A limit on how long a derivation may run.

SymPy's long calls never look at a clock, and a signal reaches only the main thread, and only on Unix. So a watchdog
thread raises an exception inside the thread that is late. It ends as soon as it has nothing to watch. A call into
FLINT is not interrupted, so such work has budgets of its own.
"""

import ctypes
import math
import threading
import time
from collections.abc import Callable, Iterable
from typing import TypeVar

import sympy

from symbolic._input import InputError
from symbolic._printing import by_position, python_name

SECONDS = 45.0
_SECONDS_BETWEEN_LOOKS = 0.2
_MOST_NAMES_TO_ADVISE = 6

T = TypeVar("T")


class OutOfTime(InputError):
    """The refusal of a derivation that ran out of time."""


class _Interruption(BaseException):
    """Not an Exception, so that no handler on its way takes it for a failure of its own."""


class _Watchdog(threading.Thread):
    """It interrupts the thread that made it, again and again, while that is past the deadline."""

    def __init__(self, deadline: float) -> None:
        super().__init__(name="sleepwake time limit", daemon=True)
        self._watched = threading.get_ident()
        self._lock = threading.Lock()
        self._has_left = False
        self.deadline = deadline

    def run(self) -> None:
        while not self._has_left:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            with self._lock:
                self._has_left = self.deadline == math.inf
                if time.monotonic() >= self.deadline:
                    thread, exception = ctypes.c_ulong(self._watched), ctypes.py_object(_Interruption)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, exception)

    def move_deadline(self, deadline: float) -> bool:
        """Return whether the watchdog is still there to keep the new deadline."""
        with self._lock:
            self.deadline = deadline
            return not self._has_left


_of_this_thread = threading.local()


def within_time(
    derive: Callable[[], T], open_symbols: Callable[[], Iterable[sympy.Symbol]] = tuple, share: float = 1.0
) -> T:
    """Return what `derive` returns, or raise OutOfTime with the advice to give numbers to the open symbols.

    A step that has something to fall back on takes only a `share` of the limit. An enclosing limit stays in force.
    """
    watchdog = _running_watchdog()
    enclosing = watchdog.deadline if watchdog else math.inf
    deadline = time.monotonic() + share * SECONDS
    if deadline >= enclosing:
        return derive()

    try:
        try:
            _set_deadline(deadline)
            return derive()
        finally:
            _set_deadline(enclosing)
    except _Interruption:
        _set_deadline(enclosing)  # the interruption may have come just as this was being done
        if time.monotonic() >= enclosing:
            raise
    raise OutOfTime(f"this derivation takes over {share * SECONDS:g} s: {_advice(open_symbols())}")


def _running_watchdog() -> _Watchdog | None:
    watchdog = getattr(_of_this_thread, "watchdog", None)
    return watchdog if watchdog and watchdog.is_alive() else None


def _set_deadline(deadline: float) -> None:
    watchdog = _running_watchdog()
    is_watched = watchdog is not None and watchdog.move_deadline(deadline)
    if not is_watched and deadline < math.inf:
        _of_this_thread.watchdog = _Watchdog(deadline)
        _of_this_thread.watchdog.start()


def _advice(open_symbols: Iterable[sympy.Symbol]) -> str:
    """Sizes and thresholds come first, since a number for one of them helps most."""
    symbols = sorted(by_position(open_symbols), key=lambda symbol: not symbol.is_integer)
    names = [python_name(symbol.name) for symbol in symbols[:_MOST_NAMES_TO_ADVISE]]
    if not names:
        return "use numeric.evaluate"
    return f"give a number to {'some of ' * (len(names) > 1)}{', '.join(names)}, or use numeric.evaluate"
