"""Holds a formula against the models that it was derived from, in each form in which it gives numbers."""

import functools
import inspect
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import fmpq

from numeric._arithmetic import Precision, read_precision, strict_checks
from numeric._files import progress_bar
from numeric._lambdify import lambdify
from numeric._verify.audits import Finding, same
from numeric._verify.claims import (
    Claim,
    Detail,
    Details,
    OwnClaim,
    ParameterRange,
    Request,
    Tally,
    TooLarge,
    Verification,
    chosen_claims,
    named_ranges,
    read_range,
)
from numeric._verify.reference import AnswersFor, in_brief, keeps_its_promise, largest
from symbolic._formula import Formula, Inequalities
from symbolic._input import InputError, without_warnings
from symbolic._printing import find_symbol, python_name

from .case import FormulaCase, Truth, entries_of
from .edge_points import EdgePoints, SymbolValues

_DIGITS = 20
_UNSTABLE_POINTS = 8
_PLAIN_DOUBLES = fmpq(1, 10**7)  # an exported function promises no digits once it has a root or an exponential


class _Outputs:
    """A formula's functions, each made once."""

    def __init__(self, formula: Formula | Inequalities, precision: Precision | None) -> None:
        self.formula = formula
        self.precisions: list[Precision] = ["float", _DIGITS] if precision is None else [read_precision(precision)]
        self.lambdified = functools.cache(functools.partial(lambdify, formula))

    @functools.cached_property
    def exported(self) -> Callable[..., Any]:
        """The last function that `python()` defines."""
        names: dict[str, Any] = {}
        exec(self.formula.python(), names)
        functions = [value for value in names.values() if inspect.isfunction(value) and value.__globals__ is names]
        return max(functions, key=lambda function: function.__code__.co_firstlineno)


class _AtAPoint(NamedTuple):
    outputs: _Outputs
    point: SymbolValues
    truth: Truth
    whole: set[sympy.Symbol]

    @property
    def keywords(self) -> dict[str, int | Fraction]:
        return {
            python_name(symbol.name): int(value) if symbol in self.whole else Fraction(value.p, value.q)
            for symbol, value in self.point.items()
        }

    def counterexample(self, details: Details) -> dict[str, Detail]:
        return {"scenario": self.keywords, **details}


def _by_subs(case: _AtAPoint) -> list[Finding]:
    value = case.outputs.formula.subs(case.point)
    if isinstance(value, Inequalities):
        return [_compare([bool(value)], case.truth, "exact")]
    noise = max(case.truth.noise, fmpq(1, 10**30))  # a root is rounded, also where it simplifies to a fraction
    return [_compare(entries_of(value), case.truth._replace(noise=noise), "exact")]


def _by_lambdify(case: _AtAPoint) -> list[Finding]:
    findings = []
    for precision in case.outputs.precisions:
        value = case.outputs.lambdified(precision)(case.point)
        holds, details = _compare(np.ravel(np.array(value, dtype=object)).tolist(), case.truth, precision)
        findings.append((holds, details | {"precision": precision}))
    return findings


def _by_python(case: _AtAPoint) -> list[Finding]:
    function, keywords = case.outputs.exported, case.keywords
    # An argument such as gamma, which is a function's name too, has an underscore after it.
    names = inspect.signature(function).parameters
    arguments = {name: keywords[name if name in keywords else name.rstrip("_")] for name in names}
    try:
        entries = np.ravel(np.array(function(**arguments), dtype=object)).tolist()
    except ValueError as refusal:  # an exported function has no InputError
        raise InputError(str(refusal)) from None
    is_rounded = any(isinstance(entry, float) for entry in entries)
    return [_compare(entries, case.truth._replace(noise=_PLAIN_DOUBLES) if is_rounded else case.truth, "exact")]


def _compare(entries: Sequence[Any], truth: Truth, precision: Precision) -> Finding:
    if truth.entries is None:
        return False, {"formula": in_brief(entries[0]), "model": "is unstable"}
    if len(entries) != len(truth.entries):
        return same("the count of its entries", len(entries), len(truth.entries))
    slack = truth.noise * (1 + largest(truth.entries))
    for place, (entry, expected) in enumerate(zip(entries, truth.entries, strict=True)):
        if isinstance(expected, bool):
            if bool(entry) != expected:
                return False, {"formula": str(bool(entry)), "model": str(expected)}
        elif not keeps_its_promise(entry, expected, precision, slack):
            where = {"entry": place} if len(entries) > 1 else {}
            return False, where | {"formula": in_brief(entry), "model": in_brief(expected)}
    return True, {}


def _claim(id: str, form: str, check: Callable[[_AtAPoint], list[Finding]]) -> Claim:
    def unless_it_refuses(case: Any) -> list[Finding]:
        try:
            with strict_checks():
                return check(case)
        except InputError as refusal:
            raise TooLarge(f"it is refused: {refusal}") from None

    return OwnClaim(id, f"Wherever {form} gives a value, it is that of the model, solved directly.", unless_it_refuses)


_FORMS = (
    _claim("subs", "subs", _by_subs),
    _claim("lambdify", "lambdify", _by_lambdify),
    _claim("python", "the function of python()", _by_python),
)


def verify_a_formula(formula: Formula | Inequalities, request: Request, answers_for: AnswersFor) -> Verification:
    """Return a verdict on each form. A form may refuse a point, and only a wrong value or a crash counts against it."""
    forms = [claim for claim in _FORMS if claim.id != "lambdify" or isinstance(formula, Formula)]
    claims = chosen_claims(request.claims, forms)
    if not all(claim in forms for claim in claims):
        raise InputError(f"a formula takes only the claims {', '.join(form.id for form in forms)}: give yours a Model")
    tallies, outputs = list(map(Tally, claims)), _Outputs(formula, request.precision)
    case = FormulaCase(formula, answers_for)

    with progress_bar("verify", request.scenarios, request.progress) as done, without_warnings():
        points = _points(case, request) if case.questions else []
        for count, point in enumerate(points, 1):
            truth = case.truth_at(point)
            assert truth is not None
            at_the_point: Any = _AtAPoint(outputs, point, truth, case.shape.whole)
            for tally in tallies:
                tally.try_on([at_the_point])
            done(count * request.scenarios // len(points))

    if not points:
        for tally in tallies:
            tally.too_large = case.why_unchecked or "the formula is no answer of a chain, so it has no model"
    method = (
        f"{len(points):,} point{'s' * (len(points) != 1)} (seed {request.seed}), at the model's edges and at random."
    )
    return Verification(tuple(tally.verdict(subject="formula") for tally in tallies), method)


def _points(case: FormulaCase, request: Request) -> list[SymbolValues]:
    """Return points at which the model has an answer, and a few at which it is unstable."""
    unstable: list[SymbolValues] = []

    def has_an_answer(point: SymbolValues) -> bool:
        truth = case.truth_at(point)
        if truth is not None and truth.entries is None:
            unstable.append(point)
        return truth is not None and truth.entries is not None

    points = EdgePoints(case.shape, _ranges(case, request), request.seed, has_an_answer).points(request.scenarios)
    return points + unstable[:: len(unstable) // _UNSTABLE_POINTS + 1]


def _ranges(case: FormulaCase, request: Request) -> dict[sympy.Symbol, ParameterRange]:
    ranges = {}
    for name, ends in named_ranges(request.over):
        symbol = find_symbol(name, case.shape.symbols)
        if symbol not in case.shape.symbols:
            raise InputError(f"{name} is no symbol of this formula")
        ranges[symbol] = read_range(symbol, ends, symbol in case.shape.whole)
    return ranges
