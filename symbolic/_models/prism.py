"""A model in the language of PRISM, which Storm reads too.

Without decisions it is a ctmc. With them it is an mdp, uniformised at the fastest rate of any state, so that the
long-run average of its rewards is the profit: R{"profit"}max=? [LRA].
"""

import functools
import itertools
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import require_numbers
from symbolic._input import InputError, as_expression, integer_text, quote
from symbolic._printing import GREEK_SPELLINGS, OneLinePrinter, is_negative, python_name

from .choices import Choices, space_of
from .events import Declaration, Move

MAX_ACTIONS = 5_000
_KEYWORDS = set(
    """A bool C clock const ctmc double dtmc E endinit endinvariant endmodule endrewards endsystem F false filter floor
    ceil formula func G global I init int invariant label log LRA ma max mdp min mod module nondeterministic P pow prob
    probabilistic pta R rate rewards round S smg stochastic system T true U W X q""".split()
)


class _PrismPrinter(OneLinePrinter):
    times = "*"

    def __init__(self) -> None:
        super().__init__()
        self._names: dict[sympy.Symbol, str] = {}

    def _print(self, expression: Any, **settings: Any) -> str:
        known = (
            sympy.Symbol,
            sympy.Rational,
            sympy.Add,
            sympy.Mul,
            sympy.Pow,
            sympy.Min,
            sympy.Max,
            sympy.Piecewise,
            Boolean,
        )
        if isinstance(expression, sympy.Abs):
            return self._print(sympy.Max(expression.args[0], -expression.args[0], evaluate=False))
        if isinstance(expression, sympy.Heaviside | sympy.sign | sympy.KroneckerDelta):
            return self._print(expression.rewrite(sympy.Piecewise))
        if isinstance(expression, sympy.Mod):
            return f"({self._print(expression.rewrite(sympy.floor))})"
        if isinstance(expression, sympy.floor | sympy.ceiling):
            return f"{type(expression).__name__[:5].rstrip('i')}({self._print(expression.args[0])})"
        if not isinstance(expression, known):
            raise InputError(f"the language of PRISM has no {quote(expression)}: give a fraction in its place")
        return super()._print(expression, **settings)

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        if symbol not in self._names:
            name = re.sub(
                r"[^A-Za-z0-9_]", "x", "".join(GREEK_SPELLINGS.get(each, each) for each in python_name(symbol.name))
            )
            while name in _KEYWORDS or name in self._names.values():
                name += "_"
            self._names[symbol] = name
        return self._names[symbol]

    def _print_Rational(self, number: sympy.Rational) -> str:
        # A whole number of over 31 bits has to be written as a decimal.
        above, below = (
            integer_text(part) + ".0" * (abs(part) >= 2**31 or number.q > 1) for part in (number.p, number.q)
        )
        return above if number.q == 1 else f"{above}/{below}"

    _print_Integer = _print_Rational

    def _numerator(self, numerator: list[sympy.Expr], denominator: list[sympy.Expr]) -> str:
        """A quotient starts from a decimal, so that no checker divides it as whole numbers."""
        return "1.0*" * bool(denominator) + self._factors(numerator)

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        return (
            self._print_Mul(power)
            if is_negative(power.exp)
            else f"pow({self._print(power.base)}, {self._print(power.exp)})"
        )

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        text = "0"
        for value, when in reversed(cases.args):
            text = (
                self._print(value) if when is sympy.true else f"({self._print(when)} ? {self._print(value)} : {text})"
            )
        return f"({text})" if len(cases.args) == 1 else text

    def _print_Relational(self, relation: sympy.Rel) -> str:
        return f"({self._print(relation.lhs)} {relation.rel_op.replace('==', '=')} {self._print(relation.rhs)})"

    def _print_And(self, both: sympy.And) -> str:
        return f"({' & '.join(map(self._print, both.args))})"

    def _print_Or(self, either: sympy.Or) -> str:
        return f"({' | '.join(map(self._print, either.args))})"

    def _print_Not(self, negation: sympy.Not) -> str:
        return f"!{self._print(negation.args[0])}"

    def _print_ITE(self, choice: Boolean) -> str:
        return self._print(choice.to_nnf())

    _print_Xor = _print_Implies = _print_ITE

    def _print_BooleanTrue(self, truth: Boolean) -> str:
        return "true"

    def _print_BooleanFalse(self, truth: Boolean) -> str:
        return "false"


def as_prism(declaration: Declaration) -> str:
    show, space = _PrismPrinter().doprint, space_of(declaration)
    ends = dict(
        zip(
            declaration.states,
            zip(space.array.min(axis=0).tolist(), space.array.max(axis=0).tolist(), strict=True),
            strict=True,
        )
    )
    start = declaration.start or dict(zip(ends, map(sympy.Integer, space.array[0].tolist()), strict=True))
    lines = ["mdp" if declaration.decisions else "ctmc", ""]
    lines += [f"const {'int' if each.is_integer else 'double'} {show(each)};" for each in declaration.parameters]
    actions: dict[str, tuple[Boolean, Declaration]] = {"": (sympy.true, declaration)}
    if declaration.decisions:
        require_numbers(declaration.parameters)
        choices = Choices(declaration, space)
        fastest = max(functools.reduce(operator.add, choices.outcomes.rates, choices.rows.value(sympy.S.Zero)).values())
        lines.append(f"const double q = {show(sympy.ceiling(fastest) + 1)};")
        actions = _actions(declaration, choices)
    lines += ["", "module model"]
    lines += [f"  {show(key)} : [{low}..{high}] init {show(start[key])};" for key, (low, high) in ends.items()]
    for label, (allowed, fixed) in actions.items():
        events = [event for event in fixed.events if event.to and event.when is not sympy.false and event.rate != 0]
        if not declaration.decisions:
            lines += [
                f"  [] {show(each.when)} & ({show(each.rate)} > 0) -> {show(each.rate)} : {_update(each, ends, show)};"
                for each in events
            ]
            continue
        rates = [f"({show(_guarded(event, event.rate))})" for event in events]
        branches = [f"{rate}/q : {_update(event, ends, show)}" for rate, event in zip(rates, events, strict=True)]
        lines.append(
            f"  [{label}] {show(allowed)} ->\n    "
            + "\n    + ".join([*branches, f"({' - '.join(['q', *rates])})/q : true;"])
        )
    lines.append("endmodule")
    for name in ("profit", *declaration.measures):
        lines += ["", f'rewards "{python_name(name)}"']
        for label, (_, fixed) in actions.items():
            earned = fixed.reward + sum(_guarded(each, each.rate * each.reward) for each in fixed.events)
            lines.append(f"  {f'[{label}] ' * bool(label)}true : {show(fixed.measures.get(name, earned))};")
        lines.append("endrewards")
    return "\n".join([*lines, ""])


def _guarded(event: Move, value: sympy.Expr) -> sympy.Expr:
    return sympy.Piecewise((value, event.when), (0, True))


def _update(event: Move, ends: Mapping[sympy.Symbol, tuple[int, int]], show: Callable[[sympy.Basic], str]) -> str:
    """Kept within the ranges, since the checkers test those even where the rate is 0."""
    return " & ".join(
        f"({show(key)}'=max({ends[key][0]}, min({show(value)}, {ends[key][1]})))" for key, value in event.to.items()
    )


def _actions(declaration: Declaration, choices: Choices) -> dict[str, tuple[Boolean, Declaration]]:
    """One for every value of the decisions, and not just for the corners, so that the check is a fair one."""
    values = []
    for symbol, allowed in declaration.decisions.items():
        found = choices.rows.columns[symbol].values()
        values.append(sorted(set(found)) if isinstance(allowed, list) else range(found.min(), found.max() + 1))
    if math.prod(map(len, values)) > MAX_ACTIONS:
        raise InputError(f"the decisions have over {MAX_ACTIONS:,} combinations, each of which PRISM needs written out")
    actions = {}
    for place, chosen in enumerate(itertools.product(*values)):
        fixed, conditions = dict(zip(declaration.decisions, map(as_expression, chosen), strict=True)), []
        for symbol, allowed in declaration.decisions.items():
            if isinstance(allowed, list):
                conditions.append(sympy.Or(*(sympy.Eq(fixed[symbol], each.xreplace(fixed)) for each in allowed)))
            else:
                conditions += [
                    allowed.low.xreplace(fixed) <= fixed[symbol],
                    fixed[symbol] <= allowed.high.xreplace(fixed),
                ]
        label = (
            "d_" + "_".join(map(str, chosen))
            if all(isinstance(each, int) and each >= 0 for each in chosen)
            else f"choice_{place}"
        )
        actions[label] = sympy.And(*conditions), declaration.mapped(operator.methodcaller("xreplace", fixed))
    return actions
