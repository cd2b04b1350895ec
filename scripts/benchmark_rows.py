"""How the benchmark times a piece of work, and writes a row of its table."""

import resource
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import sympy

Outcome = TypeVar("Outcome")
Row = tuple[str, str, str, bool | None]  # what, measured, target, whether it is met


def timed(run: Callable[[], Outcome], repeats: int = 3) -> tuple[float, Outcome]:
    """The best time, and the result. SymPy's cache is emptied first, so that no run profits from the last."""
    times = []
    results: list[Outcome] = []
    for _ in range(repeats):
        results.clear()
        sympy.core.cache.clear_cache()
        start = time.perf_counter()
        results.append(run())
        times.append(time.perf_counter() - start)
    return min(times), results[0]


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"


def faster(what: str, ours: float, peer: str, theirs: float, target: int) -> Row:
    measured = f"{seconds(ours)}; {peer} {seconds(theirs)}: {theirs / ours:.3g}× as fast"
    return what, measured, f"≥ {target}×", theirs / ours >= target


def growth(what: str, small: float, large: float, target: int) -> Row:
    return (
        what,
        f"{seconds(small)}, then {seconds(large)}: {large / small:.3g}×",
        f"≤ {target}×",
        large / small <= target,
    )


def slower(what: str, ours: float, peer: str, theirs: float, target: int) -> Row:
    measured = f"{seconds(ours)}; {peer} {seconds(theirs)}: {ours / theirs:.3g}× as long"
    return what, measured, f"≤ {target}×", ours / theirs <= target


def memory(what: str, target: int) -> Row:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return what, f"{peak:.0f} MB", f"< {target:,} MB", peak < target


def not_installed(what: str, ours: float, package: str) -> Row:
    return what, f"{seconds(ours)}; {package} is not installed", "", None
