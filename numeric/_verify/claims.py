"""What a claim is, and what its check is given."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from symbolic._data_center import DataCenter
from symbolic._input import InputError, quote


class Case(Protocol):
    """One scenario on which a claim is tried."""

    @property
    def center(self) -> DataCenter:
        """With a number for every parameter."""

    @property
    def policies(self) -> list[tuple[int, ...]]:
        """All of them where they are few, and otherwise a seeded sample."""


def _always(case: Any) -> bool:
    return True


@dataclass(frozen=True)
class Claim:
    """A statement about the data centre, with the code that tries it.

    `check(case)` returns a bool, or yields one for each thing that it tries. In place of a bool it may give
    `(bool, details)`, with a dict that goes into the counterexample. It is called where `applies(case)`.

    `proof()` yields `(scope, bool)` for each symbolic step, where the scope says in words what the step
    covers. `stated_true` is off for a conjecture or a misprint, whose refutation is no failure.
    """

    id: str
    statement: str
    check: Callable[[Any], Any]
    latex: str = ""
    hypotheses: str = ""
    applies: Callable[[Any], bool] = _always
    proof: Callable[[], Iterable[tuple[str, bool]]] | None = None
    stated_true: bool = True

    def __post_init__(self) -> None:
        if not (isinstance(self.id, str) and self.id and isinstance(self.statement, str) and callable(self.check)):
            raise InputError(f"the claim {quote(self.id)} needs an id, a statement and a function as its check")


def claim(
    id: str, statement: str, latex: str, hypotheses: str = "positive rates", **more: Any
) -> Callable[[Callable[[Any], Any]], Claim]:
    """Makes a Claim of its check."""
    return lambda check: Claim(id, statement, check, latex, hypotheses, **more)
