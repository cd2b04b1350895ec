"""Keeps each precision's promise, by running one computation in ever finer arithmetics until it is sure."""

import contextlib
import contextvars
import numbers
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, TypeVar

from symbolic._input import AssumptionWarning, InputError, Value, quote, warn

from .doubles import Doubles
from .flint_numbers import Balls, Exact
from .interface import Arithmetic, FailedCheck, Irrational, Undecided, bits_for
from .method_thresholds import thresholds

MAX_DIGITS = 100_000
MAX_EXACT_LEVELS = 5_000
_MAX_EXACT_BITS = 2e9  # of one vector
_MAX_BALL_BITS = 1e9  # of one vector, with 640 for each ball's own overhead
_BITS_PAST_EVERY_DOUBLE = 5_000
_MOST_FAILED_CHECKS = 3  # by then it is no matter of rounding

Precision: TypeAlias = int | str
T = TypeVar("T")
_QUIET = contextvars.ContextVar("quiet", default=False)
_STRICT = contextvars.ContextVar("strict", default=False)
_CONCERNS = {
    "overflowed": "beyond the range of doubles and comes as an infinity",
    "doubted": "the small difference of large terms and may have under nine digits",
}
_ZEROED = "a value of the tail cannot be told from 0 within hundreds of digits, and is given as 0: see its enclosure"
_ASSUMED_START = (
    "the best policy has several closed classes, so π and the means are those from the first state: "
    "give the model a start to choose another"
)


class PrecisionWarning(UserWarning):
    """A result in doubles is an infinity, or has lost digits. The message says how to get the number.

    Example:
        >>> import warnings
        >>> import numeric
        >>> center = numeric.load("docs/examples/small.toml")
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     evaluation = numeric.evaluate(center.replace(lam="1e-200"), "on")
        >>> caught[0].category is numeric.PrecisionWarning
        True
    """


class NotSettledError(RuntimeError):
    """A fault in sleepwake, in place of an answer. Please report it.

    Either a result failed its own check in each arithmetic, or policy iteration went round in a circle.

    Example:
        >>> import numeric
        >>> issubclass(numeric.NotSettledError, numeric.InputError)
        False
    """


class Unsettled(InputError):
    """No arithmetic within the limits could keep the promise."""


class Size(NamedTuple):
    levels: int
    bits_a_level: int  # by which exact numbers grow
    # For a chain in blocks `levels` counts the states. These are its mean width, and its time in plain levels.
    width: float = 1.0
    work: float = 0.0

    @property
    def cost(self) -> float:
        return max(self.levels, self.work)

    @property
    def is_narrow(self) -> bool:
        """Whether its generator is tridiagonal, or hardly more."""
        return self.width <= 2

    @property
    def length(self) -> float:
        """About how many transitions lead from one end of the chain to the other."""
        return self.levels if self.is_narrow else self.levels / self.width

    @staticmethod
    def of(levels: int, rates: Iterable[Value]) -> "Size":
        lengths = [
            rate.numerator.bit_length() + rate.denominator.bit_length() for rate in rates if isinstance(rate, Fraction)
        ]
        return Size(levels, 2 * max(lengths, default=8) + levels.bit_length())

    def fits_exactly(self) -> bool:
        bits = self.levels**2 * self.bits_a_level * self.width
        return self.levels <= MAX_EXACT_LEVELS and bits <= _MAX_EXACT_BITS * min(self.width, 4)

    def fits_in_balls(self, bits: int) -> bool:
        return self.levels * self.width * (bits + 640) <= _MAX_BALL_BITS * min(self.width, 2)


def read_precision(written: Any) -> Precision:
    text = written.strip().lower() if isinstance(written, str) else None
    if text in ("float", "exact"):
        return text
    if written is float:
        return "float"
    if text and text.isascii() and text.isdigit() and len(text) < 100:
        written = int(text)
    if isinstance(written, bool) or not isinstance(written, numbers.Integral) or written < 1:
        raise InputError(f"the precision must be float, exact or a number of digits, not {quote(written)}")
    if int(written) > MAX_DIGITS:
        raise InputError(f"precision {quote(written)} is over the limit of {MAX_DIGITS:,} digits: use exact")
    return int(written)


def check_size(precision: Precision, size: Size) -> None:
    if precision == "float":
        return
    if size.fits_exactly() if precision == "exact" else size.fits_in_balls(_first_bits(precision, size)):
        return
    if size.work:
        raise InputError(
            f"{size.levels:,} states, in blocks of about {size.width:.0f}, are over the limit for "
            f"{'exact results' if precision == 'exact' else f'{precision} digits'}: use float, or a smaller model"
        )
    if precision == "exact":
        raise InputError(
            f"exact results are limited to {MAX_EXACT_LEVELS:,} levels (fewer where a rate has many digits), "
            f"and this has {size.levels:,}: ask for a number of digits, or float"
        )
    raise InputError(
        f"{precision:,} digits at {size.levels:,} levels is over the limit on memory: ask for fewer digits, or float"
    )


def with_rising_precision(
    compute: Callable[[Arithmetic], T], precision: Precision, size: Size, vectorised: bool = True
) -> T:
    """Return the result of `compute` in the first arithmetic in which it does not raise `Undecided`."""
    result, concerns = with_concerns(compute, precision, size, vectorised)
    warn_of(concerns)
    return result


def with_concerns(
    compute: Callable[[Arithmetic], T], precision: Precision, size: Size, vectorised: bool = True
) -> tuple[T, set[str]]:
    """Return what `with_rising_precision` does, and its concerns in place of warnings."""
    check_size(precision, size)
    best_effort = None
    failures: list[str] = []
    for arithmetic in _arithmetics(precision, size, vectorised):
        try:
            with arithmetic.active():
                result = compute(arithmetic)
        except FailedCheck as failure:
            note_a_failed_check(str(failure))
            failures.append(str(failure))
            best_effort = None
            if len(failures) == _MOST_FAILED_CHECKS:
                break
            continue
        except Undecided:
            continue
        except Irrational:
            if precision == "exact":
                raise
            continue
        concerns = {
            "overflowed": arithmetic.overflowed,
            "doubted": arithmetic.doubted,
            "zeroed": arithmetic.zeroed,
            "start": arithmetic.assumed_a_start,
        }
        best_effort = result, {concern for concern, raised in concerns.items() if raised}
        if not arithmetic.doubted or size.cost > thresholds().most_redone_levels:
            break
    if best_effort is not None:
        return best_effort
    if failures:
        raise _our_fault(failures[-1])
    raise Unsettled(
        "a value is zero, or too close to zero to tell within the limits on precision, and cannot be settled "
        f"exactly (that takes fractions, and at most {MAX_EXACT_LEVELS:,} levels): change a parameter slightly"
    )


@contextlib.contextmanager
def strict_checks() -> Iterator[None]:
    """Make every failed check an error. An audit must not miss a fault because a slower way made up for it."""
    before = _STRICT.set(True)
    try:
        yield
    finally:
        _STRICT.reset(before)


def note_a_failed_check(what: str) -> None:
    """Call this before another way takes over from a result that failed its check."""
    if _STRICT.get():
        raise _our_fault(what)


def _our_fault(what: str) -> NotSettledError:
    return NotSettledError(f"a result failed its own check, which is a fault in sleepwake: {what}")


def quietly(function: Callable[..., T], *arguments: Any) -> T:
    """For results that the user does not see. The `warnings` filters are global, so they are left alone."""
    before = _QUIET.set(True)
    try:
        return function(*arguments)
    finally:
        _QUIET.reset(before)


def warn_of(concerns: set[str]) -> None:
    if _QUIET.get():
        return
    if "start" in concerns:
        warn(AssumptionWarning(_ASSUMED_START))
    if "zeroed" in concerns:
        warn(PrecisionWarning(_ZEROED))
    what = ", and one is ".join(text for concern, text in _CONCERNS.items() if concern in concerns)
    if what:
        warn(PrecisionWarning(f"a value is {what}: ask for digits (precision=15, or --precision 15) to get it"))


def _arithmetics(precision: Precision, size: Size, vectorised: bool) -> Iterator[Arithmetic]:
    if precision == "exact":
        yield Exact(precision)
        return
    is_large = size.levels > thresholds().few_levels or size.work > thresholds().little_work
    in_doubles = precision == "float" and vectorised and is_large
    is_all_redone = (size.levels if size.is_narrow else size.cost) <= thresholds().all_redone_levels
    if in_doubles:
        yield Doubles(insist=is_all_redone, length=size.length)
    first = bits = _first_bits(precision, size)
    # Past the length of the exact numbers, fractions are cheaper than balls, and they can tell a zero.
    exact_from = max(size.levels * size.bits_a_level // (1 if size.width == 1 else 8), 2 * first)
    most = _BITS_PAST_EVERY_DOUBLE if in_doubles and not size.fits_exactly() else max(4 * exact_from, 16 * first, 2**17)
    while size.fits_in_balls(bits) and bits <= most:
        yield Balls(precision, bits)
        if bits < exact_from <= 2 * bits and size.fits_exactly():
            yield Exact(precision)
        bits *= 2
    if in_doubles and is_all_redone:
        yield Doubles(insist=False)


def _first_bits(precision: Precision, size: Size) -> int:
    return bits_for(precision) + 2 * size.levels.bit_length() + (40 if size.width == 1 else 120)
