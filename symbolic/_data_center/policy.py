"""Policies: how many servers of Group 2 are on in each state (n, j)."""

import functools
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

import sympy

from symbolic._derive import at_least
from symbolic._formula import OpenFamily
from symbolic._input import InputError, Scalar, as_expression, in_order, nearest, quote, read_index, read_value
from symbolic._mdp import Policy, PolicyOfModel, Rule, Until

from .parameters import PARAMETERS

_FORMS = "on, off, threshold:3, window:2-5 or the m decisions, such as 0,2,3"

PolicyLike: TypeAlias = str | Iterable[Scalar]
"""A policy as a user may give it: a word such as "on" or "threshold:3", or the decisions."""


@dataclass(frozen=True)
class Window:
    """d = j from `first` to `last`, and 0 elsewhere. `on`, `off` and the thresholds are windows."""

    m: sympy.Expr
    first: sympy.Expr
    last: sympy.Expr

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.first.free_symbols | self.last.free_symbols

    def on(self, j: sympy.Expr | int) -> sympy.Expr:
        if self.first == self.m + 1:
            return sympy.S.Zero
        after = 1 if self.first == 1 else at_least(j, self.first)
        before = 1 if self.last == self.m else at_least(self.last, j)
        return sympy.S(j * after * before)

    def serving(self, j: sympy.Expr | int) -> sympy.Expr:
        return self.on(j)


@dataclass(frozen=True)
class Listed:
    """Each decision on its own: an int or an expression."""

    decisions: tuple[int | sympy.Expr, ...]

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {symbol for d in self.decisions if not isinstance(d, int) for symbol in d.free_symbols}

    def on(self, j: sympy.Expr | int) -> sympy.Expr:
        if sympy.S(j).is_Integer:
            return as_expression(self.decisions[j - 1])
        return sympy.Add(*(d * at_least(j, at) * at_least(at, j) for at, d in enumerate(self.decisions, 1)))

    def serving(self, j: sympy.Expr | int) -> sympy.Expr:
        if sympy.S(j).is_Integer:
            return _least(self.on(j), j)
        states = range(1, len(self.decisions) + 1)
        return sympy.Add(*(self.serving(at) * at_least(j, at) * at_least(at, j) for at in states))


class OpenDecision(OpenFamily):
    """d(n,j)."""


OpenDecision.__name__ = "d_{n,#}"


@dataclass(frozen=True)
class OpenPolicy:
    """Every decision left open, while m is a symbol."""

    free_symbols: ClassVar[frozenset[sympy.Symbol]] = frozenset()

    def on(self, j: sympy.Expr | int) -> sympy.Expr:
        return OpenDecision(j)

    def serving(self, j: sympy.Expr | int) -> sympy.Expr:
        return _least(self.on(j), j)


@functools.lru_cache(maxsize=2**12)
def _least(on: sympy.Expr, jobs: sympy.Expr | int) -> sympy.Expr:
    """SymPy takes milliseconds to build a Min of a symbol, and does not remember it."""
    return sympy.Min(on, jobs)


CenterPolicy = Window | Listed | OpenPolicy


def read_policy(written: Any, m: sympy.Expr) -> CenterPolicy:
    if isinstance(written, Window) and written.m == m:
        return written
    if isinstance(written, OpenPolicy):
        written = "symbolic"
    if isinstance(written, Listed):
        written = written.decisions
    if isinstance(written, str):
        return _read_text(written, m)
    if isinstance(written, Mapping | Set | bytes) or not hasattr(written, "__iter__"):
        raise InputError(f"the policy must be {_FORMS}, not {quote(written)}")
    written = in_order("the policy", written)
    return _read_decisions(written.tolist() if hasattr(written, "dtype") else list(written), m)


def threshold(theta: Scalar, m: sympy.Expr) -> Window:
    return Window(m, read_index("the threshold", theta, 1, m + 1), m)


def _read_text(written: str, m: sympy.Expr) -> CenterPolicy:
    kind, _, argument = (part.strip() for part in written.partition(":"))
    kind = kind.lower()
    if kind in ("on", "off") and not argument:
        return threshold(1 if kind == "on" else m + 1, m)
    if kind == "threshold" and argument:
        return threshold(argument, m)
    if kind == "window" and len(ends := re.split(r"[-–]|\.\.", argument)) == 2:
        first = read_index("the window's first state", ends[0], 1, m)
        return Window(m, first, read_index("the window's last state", ends[1], first, m))
    if kind == "symbolic" and not argument:
        if not m.is_Integer:
            return OpenPolicy()
        if m > 10_000:
            raise InputError(f"the policy 'symbolic' lists up to 10,000 decisions, not {m}: leave m a symbol")
        return Listed(tuple(map(OpenDecision, range(1, m + 1))))
    if kind == "optimal":
        raise InputError("the policy 'optimal' needs a number for every parameter: see numeric.optimize")
    listed = written.strip().strip("[]()").strip().removesuffix(",")
    if re.match(r"[-+]?\d", listed):
        return _read_decisions(re.split(r"\s*[,;]\s*|\s+", listed), m)
    close = nearest(kind, ["on", "off", "threshold", "window", "symbolic", "optimal"], cutoff=0.6)
    hint = f" (the nearest is {close})" if close and close != kind else ""
    raise InputError(f"the policy must be {_FORMS}, not {quote(written)}{hint}")


def _read_decisions(decisions: list[Scalar], m: sympy.Expr) -> Listed:
    if not m.is_Integer:
        raise InputError(f"a policy of {len(decisions)} listed decisions needs a number for m")
    size = int(m)
    if len(decisions) != size:
        raise InputError(f"the policy has {len(decisions)} decisions, but m = {size}")
    for j, written in enumerate(decisions, 1):
        if type(written) is not int or not 0 <= written <= size:
            name = f"the policy's decision d(n,{j})"
            decision = read_index(name, read_value(name, written), 0, size)
            decisions[j - 1] = int(decision) if decision.is_Integer else decision
    return Listed(tuple(decisions))


class Runs(NamedTuple):
    """A policy in little space: m, and what `awake_runs` gives."""

    m: int
    runs: tuple[tuple[int, int, int | None], ...]

    @staticmethod
    def of(decisions: "Sequence[int] | Runs") -> "Runs":
        return decisions if isinstance(decisions, Runs) else Runs(len(decisions), tuple(awake_runs(decisions)))

    @property
    def window(self) -> tuple[int, int] | None:
        """The first and the last state, if it has d = j in one run of states and sleeps elsewhere."""
        return self.runs[0][:2] if len(self.runs) == 1 and self.runs[0][2] is None else None

    def decisions(self) -> tuple[int, ...]:
        decisions = [0] * self.m
        for first, last, on in self.runs:
            decisions[first - 1 : last] = range(first, last + 1) if on is None else [on] * (last - first + 1)
        return tuple(decisions)


def policy_text(decisions: Sequence[int] | Runs) -> str:
    """The shortest way to write these decisions that `read_policy` takes."""
    policy = Runs.of(decisions)
    if policy.window is None:
        return ",".join(map(str, policy.decisions())) if policy.runs else "off"
    first, last = policy.window
    if last < policy.m:
        return f"window:{first}-{last}"
    return "on" if first == 1 else f"threshold:{first}"


def awake_runs(decisions: Sequence[int]) -> list[tuple[int, int, int | None]]:
    """(first j, last j, servers on) for each run of states with servers on. None stands for d = j."""
    runs: list[tuple[int, int, int | None]] = []
    first = 1
    for on, run in itertools.groupby(None if d == j else d for j, d in enumerate(decisions, 1)):
        last = first + len(list(run)) - 1
        if runs and first == last and runs[-1][1:] == (first - 1, first) and on is None:
            runs[-1] = (runs[-1][0], last, first)
        elif on != 0:
            runs.append((first, last, on))
        first = last + 1
    return runs


AnyPolicy: TypeAlias = PolicyLike | CenterPolicy | PolicyOfModel | Policy | None
"""A policy of any kind of model, as a user wrote it or as it was read."""


def rule_of_a_window(written: AnyPolicy) -> Rule | None:
    """Return "on", "off", a threshold or a window as a rule of the centre's Model; or None for listed decisions."""
    is_a_word = isinstance(written, str) and written.strip()[:1].isalpha()
    window = read_policy(written, PARAMETERS["m"]) if is_a_word else written
    if not isinstance(window, Window):
        return None
    k, d = sympy.symbols("k d", integer=True)
    j = k - PARAMETERS["n"]
    return Rule({d: sympy.Piecewise((j, (j >= 1) & (j >= window.first) & (j <= window.last)), (0, True))})


def in_the_jobs(condition: Until, n: int | sympy.Expr) -> Until:
    """Return a condition on the states (i, j) as one on k, the number of jobs."""
    if not isinstance(condition, sympy.Basic):
        return condition
    k = sympy.Symbol("k", integer=True)
    meaning = {"i": sympy.Min(k, n), "j": sympy.Max(k - n, 0)}
    return condition.xreplace(
        {symbol: meaning[symbol.name] for symbol in condition.atoms(sympy.Symbol) if symbol.name in meaning}
    )
