"""What a claim is, and what its check is given."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np

from numeric._arithmetic import strict_checks
from numeric._results import Choice
from symbolic._api import Model
from symbolic._input import InputError, Name, Scalar, Value, quote

if TYPE_CHECKING:  # only as the type of `Case.center`, which users see
    from symbolic._data_center import DataCenter


class Case(Protocol):
    """One scenario on which a claim is tried: what its check is given.

    Attributes:
        model: A Model with a number for every parameter.
        values: Those numbers, by name.
        center: Of the paper's model alone, its DataCenter.
        policies: All of them where they are few, and otherwise a seeded sample.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> nine = numeric.Claim("nine", "There are nine policies.", lambda case: len(case.policies) == 9)
        >>> numeric.verify(center, nine).passed
        True
    """

    def __hash__(self) -> int:
        """So that several checks can cache what they share."""

    @property
    def model(self) -> Model:
        """With a number for every parameter."""

    @property
    def values(self) -> Mapping[Name, int | Value]:
        """The numbers of the parameters, by name."""

    @property
    def center(self) -> "DataCenter":
        """The same as a DataCenter, if it is the paper's model."""

    @property
    def policies(self) -> Sequence[tuple[int, ...] | tuple[Choice, ...]]:
        """All of them where they are few, and otherwise a seeded sample."""


CheckOutcome: TypeAlias = bool | np.bool_ | tuple[bool | np.bool_, Mapping[str, object]]


def _always(case: Case) -> bool:
    return True


@dataclass(frozen=True)
class Claim:
    """A statement about a model, with the code that tries it.

    Attributes:
        id, statement, latex, hypotheses: Its name; and what it says, in words and as a formula, and when.
        check: Takes a `Case`. It returns a bool, or yields one for each thing that it tries. In place of a bool it
            may give `(bool, details)`, with a dict that goes into the counterexample.
        applies: Takes a `Case`, and says whether to check it.
        proof: Yields `(scope, bool)` for each symbolic step, where the scope says in words what the step covers.
        stated_true: Off for a conjecture or a misprint, whose refutation is no failure.
        known: Scenarios that the search always tries. A claim that is not stated as true fails if none refutes it.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> def pays(case):
        ...     return numeric.optimize(case.center, "exact").profit > 0
        >>> numeric.verify(center, numeric.Claim("pays", "The centre makes a profit.", pays))["pays"].status
        'refuted'
    """

    id: str
    statement: str
    check: Callable[[Case], CheckOutcome | Iterable[CheckOutcome]]
    latex: str = ""
    hypotheses: str = ""
    applies: Callable[[Case], bool] = _always
    proof: Callable[[], Iterable[tuple[str, bool]]] | None = None
    stated_true: bool = True
    known: tuple[Mapping[str, Scalar], ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.id, str) and self.id and isinstance(self.statement, str) and callable(self.check)):
            raise InputError(f"the claim {quote(self.id)} needs an id, a statement and a function as its check")


class OwnClaim(Claim):
    """One of sleepwake's. Only a fault of ours can crash its check, so a crash counts against it."""


def claim(
    id: str, statement: str, latex: str, hypotheses: str = "positive rates", **more: Any
) -> Callable[[Callable[[Any], Any]], Claim]:
    """Makes a Claim of a check that computes in the case's own arithmetic.

    Only such a check runs under that arithmetic, whose lock would keep a user's other threads waiting.
    """

    def in_its_arithmetic(check: Callable[[Any], Any], case: Any) -> list[CheckOutcome]:
        findings: list[CheckOutcome] = []
        with case.arithmetic.active(), strict_checks():
            for holds, details in check(case):
                findings.append((holds, details))
                if not holds:
                    break
        return findings

    return lambda check: OwnClaim(id, statement, functools.partial(in_its_arithmetic, check), latex, hypotheses, **more)
