"""The one parser of expressions. It builds SymPy from the tree that `ast` gives, and evaluates no code.

The notation is Python's, with `^` for a power. A condition counts as 0 or 1 in a sum. A branch that is surely not
taken is not built, so it may be undefined.
"""

import ast
import contextlib
import functools
import operator
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input.errors import InputError
from symbolic._input.putting_in import put_in
from symbolic._input.spelling import nearest
from symbolic._input.values import (
    MAX_EXPONENT,
    Scalar,
    indicator,
    infinity_in,
    is_condition,
    is_number_text,
    read_expression,
)

from .growth import Budget, bits_of
from .scope import Quoted, Scope
from .tokens import MAX_DEPTH, Mistake, Syntax

_MOST_FACTORS = 100
_MOST_OPERANDS = 20  # of one min or max
_MOST_BRANCHES = 200
_MOST_NESTED_COMPARISONS = 5  # SymPy's work doubles with each
_SHOWN = 60  # characters of a text, in a message


class Function(NamedTuple):
    build: Callable[..., sympy.Expr]
    fewest: int = 1
    most: int = 1


FUNCTIONS = {
    "min": Function(sympy.Min, 2, _MOST_OPERANDS),
    "max": Function(sympy.Max, 2, _MOST_OPERANDS),
    "abs": Function(sympy.Abs),
    "ceil": Function(sympy.ceiling),
    "mod": Function(sympy.Mod, 2, 2),
    "binomial": Function(sympy.binomial, 2, 2),
    "log": Function(sympy.log, 1, 2),
    "heaviside": Function(sympy.Heaviside, 1, 2),
    "kroneckerdelta": Function(sympy.KroneckerDelta, 2, 2),
    "pi": Function(lambda: sympy.pi, 0, 0),
    **{
        name: Function(getattr(sympy, name))
        for name in "floor ceiling frac sign factorial gamma sqrt exp erf erfc sin cos tan atan sinh cosh tanh".split()
    },
}
_OTHER_NAMES = {"ln": "log", "comb": "binomial", "prod": "product"}
_IN_PLACE_OF = {
    "int": "write floor(x); a condition counts as 0 or 1 as it is",
    "round": "write floor(x + 1/2)",
    "pow": "write a power with ^",
} | dict.fromkeys(["eq", "ne", "lt", "le", "gt", "ge"], "compare by ==, != or <")
_OVER_AN_INDEX = {"sum": sympy.Sum, "product": sympy.Product}
_COMPARISONS = {
    ast.Eq: sympy.Eq,
    ast.NotEq: sympy.Ne,
    ast.Lt: sympy.Lt,
    ast.LtE: sympy.Le,
    ast.Gt: sympy.Gt,
    ast.GtE: sympy.Ge,
}
_PRODUCTS = {
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: lambda above, below: sympy.floor(above / below),
    ast.Mod: sympy.Mod,
}


def parse_term(what: str, text: str, scope: Scope) -> sympy.Expr:
    """Return the expression that a text stands for. `what` names its place, for a message."""
    if is_number_text(text) and scope.find(text.strip()) in (None, sympy.oo):
        return read_expression(what, text)
    with mistakes_in(what, text):
        builder = _Builder(text, scope)
        return builder.number(builder.tree)


def parse_condition(what: str, text: str, scope: Scope) -> Boolean:
    """Return the condition that a text stands for."""
    with mistakes_in(what, text):
        builder = _Builder(text, scope)
        return builder.condition(builder.tree)


class Entries:
    """Parses the texts among some values that belong to no model, such as the rates of a chain.

    A name in them is the symbol of that name among the others, or else a plain one.
    """

    def __init__(self, others: Iterable[object]) -> None:
        self._others = others

    @functools.cached_property
    def _scope(self) -> Scope:
        expressions = sympy.Tuple(*(other for other in self._others if isinstance(other, sympy.Basic)))
        return Scope((symbol.name, symbol) for symbol in expressions.free_symbols if symbol.is_Symbol)

    def parse(self, what: str, written: Scalar) -> Scalar:
        """Return the expression of a text. A number, also in text, and anything else stay as they are."""
        if not isinstance(written, str) or is_number_text(written) or infinity_in(written):
            return written
        expression = parse_term(what, written, self._scope)
        if expression.atoms(Quoted):
            raise InputError(f"{what}, {_excerpt(written, 0)}: a word in quotes is no number")
        return expression


@contextlib.contextmanager
def mistakes_in(what: str, text: str) -> Iterator[None]:
    """Turn a `Mistake` into a message that shows its text."""
    try:
        yield
    except Mistake as mistake:
        raise InputError(f"{what}, {_excerpt(text, mistake.start)}: {mistake.reason}") from None


def _excerpt(text: str, place: int) -> str:
    first = max(0, min(place - _SHOWN // 2, len(text) - _SHOWN))
    return repr("..." * (first > 0) + text[first : first + _SHOWN] + "..." * (first + _SHOWN < len(text)))


class _Builder:
    def __init__(self, text: str, scope: Scope) -> None:
        self._syntax = Syntax(text, scope.declared, scope.phrases)
        self.tree = self._syntax.tree
        self._scope = scope
        self._budget = Budget()
        self._indices: dict[str, sympy.Symbol] = {}
        self._depth = 0
        self._open_comparisons = 0

    def number(self, node: ast.expr, may_be_infinite: bool = False) -> sympy.Expr:
        value = self._value(node)
        if value in (sympy.oo, -sympy.oo) and not may_be_infinite:
            raise self._mistake(node, "may only end a range, or be compared with")
        return indicator(value)

    def condition(self, node: ast.expr) -> Boolean:
        value = self._value(node)
        if is_condition(value):
            return value
        if value in self._scope.flags or value in (0, 1):
            return sympy.Ne(value, 0)
        raise self._mistake(node, "is no condition: compare it with something, by ==, != or <")

    def _mistake(self, node: ast.expr, reason: str) -> Mistake:
        part = " ".join(self._syntax.text_of(node).split())
        part = part if len(part) <= 30 else f"{part[:27]}..."
        return Mistake(f"{part} {reason}", self._syntax.token(node).start)

    def _value(self, node: ast.expr) -> sympy.Basic:
        self._depth += 1
        try:
            if self._depth > MAX_DEPTH:
                raise Mistake("it is nested too deeply")
            return self._build(node)
        except InputError as error:
            raise Mistake(str(error), self._syntax.token(node).start) from None
        except Mistake as mistake:
            mistake.start = mistake.start or self._syntax.token(node).start
            raise
        except RecursionError:
            raise Mistake("it is nested too deeply") from None
        except (ArithmeticError, TypeError, ValueError, NotImplementedError):  # each is how SymPy refuses some value
            raise self._mistake(node, "has no real value") from None
        finally:
            self._depth -= 1

    def _build(self, node: ast.expr) -> sympy.Basic:
        match node:
            case ast.Name():
                return self._atom(node)
            case ast.UnaryOp(op=ast.Not()):
                return sympy.Not(self.condition(node.operand))
            case ast.UnaryOp(op=ast.USub()):
                return -self._operand(node.operand, may_be_infinite=True)
            case ast.UnaryOp():
                return self._operand(node.operand, may_be_infinite=True)
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(node)
            case ast.BinOp(op=ast.Pow()):
                return self._power(node)
            case ast.BinOp():
                return self._product(node)
            case ast.BoolOp():
                return _connect(
                    sympy.And if isinstance(node.op, ast.And) else sympy.Or, map(self.condition, node.values)
                )
            case ast.Compare():
                return _connect(sympy.And, self._comparisons(node))
            case ast.IfExp():
                return self._cases(_branches_of(node))
            case ast.Call(func=ast.Name(), keywords=[]):
                return self._call(node)
            case ast.Call():
                raise self._mistake(node.func, "is no function: write * for a product")
            case ast.Subscript():
                return self._entry(node)
            case ast.Tuple() if re.search(r"\d,\d", self._syntax.text_of(node)):
                raise self._mistake(node, "is no number: write a decimal point and no thousands separator")
        raise self._mistake(node, "is no number and no condition")

    def _atom(self, node: ast.Name) -> sympy.Basic:
        token = self._syntax.token(node)
        if token.kind == "word":
            return Quoted(token.text)
        if token.kind == "number":
            number = read_expression("the number", token.text)
            self._budget.spend(bits_of(number))
            return number
        meaning = self._indices.get(token.text) or self._scope.meaning(token.text)
        if not isinstance(meaning, sympy.Basic) or isinstance(meaning, sympy.IndexedBase):
            raise self._mistake(node, "needs an argument or an index")
        return meaning

    def _operand(self, node: ast.expr, may_be_infinite: bool = False) -> sympy.Expr:
        """A word is refused here, before SymPy can cancel it."""
        value = self.number(node, may_be_infinite)
        if isinstance(value, Quoted):
            raise self._mistake(node, "is a named value, and no number: compare it with its variable, or rename it")
        return value

    def _sum(self, node: ast.expr) -> sympy.Expr:
        terms = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            terms.append((node.right, isinstance(node.op, ast.Sub)))
            node = node.left
        terms.append((node, False))
        return sympy.Add(*(-self._operand(term) if is_less else self._operand(term) for term, is_less in terms[::-1]))

    def _product(self, node: ast.expr) -> sympy.Expr:
        steps = []
        while isinstance(node, ast.BinOp) and type(node.op) in _PRODUCTS:
            steps.append(node)
            node = node.left
        if len(steps) >= _MOST_FACTORS:
            raise Mistake(f"a product may have {_MOST_FACTORS} factors at most")
        product = self._operand(node)
        for step in reversed(steps):
            factor = self._operand(step.right)
            if not isinstance(step.op, ast.Mult) and _may_be_zero(factor):
                raise self._mistake(step, "divides by zero")
            if isinstance(step.op, ast.Mod | ast.FloorDiv):
                self._budget.admit_call(sympy.Mod if isinstance(step.op, ast.Mod) else sympy.floor, [product, factor])
            product = _PRODUCTS[type(step.op)](product, factor)
        return product

    def _power(self, node: ast.BinOp) -> sympy.Expr:
        base, exponent = self._operand(node.left), self._operand(node.right)
        if exponent.is_negative and _may_be_zero(base):
            raise self._mistake(node, "divides by zero")
        self._budget.admit_power(base, exponent)
        return self._real(node, base**exponent)

    def _real(self, node: ast.expr, value: sympy.Expr) -> sympy.Expr:
        if value.has(sympy.zoo, sympy.nan, sympy.I) or (value.is_number and value.is_extended_real is False):
            raise self._mistake(node, "has no real value")
        return value

    def _comparisons(self, node: ast.Compare) -> Iterator[Boolean]:
        for left, sign, right in zip([node.left, *node.comparators], node.ops, node.comparators, strict=False):
            value = self._side(left)
            if isinstance(sign, ast.In | ast.NotIn):
                yield self._membership(value, right, is_inside=isinstance(sign, ast.In))
            else:
                yield self._compare(_COMPARISONS[type(sign)], value, self._side(right))

    def _side(self, node: ast.expr) -> sympy.Expr:
        self._open_comparisons += 1
        if self._open_comparisons > _MOST_NESTED_COMPARISONS:
            raise Mistake("its comparisons are nested too deeply")
        side = self.number(node, may_be_infinite=True)
        self._open_comparisons -= 1
        return side

    def _compare(self, relation: type[sympy.Rel], left: sympy.Expr, right: sympy.Expr) -> Boolean:
        self._budget.admit_comparison(left, right)
        return relation(left, right)

    def _membership(self, value: sympy.Expr, members: ast.expr, is_inside: bool) -> Boolean:
        if isinstance(members, ast.Tuple | ast.List | ast.Set) and len(members.elts) <= _MOST_BRANCHES:
            relation, connective = (sympy.Eq, sympy.Or) if is_inside else (sympy.Ne, sympy.And)
            return connective(*(self._compare(relation, value, self._side(member)) for member in members.elts))
        is_a_range = isinstance(members, ast.Call) and self._syntax.text_of(members.func) == "range"
        if not (isinstance(members, ast.Call) and is_a_range and len(members.args) in (1, 2)):
            raise self._mistake(members, f"must be a list such as (1, 2), of {_MOST_BRANCHES} at most, or range(a, b)")
        low, past = [sympy.S.Zero, *map(self._operand, members.args)][-2:]
        is_whole = value in self._scope.variables or sympy.Eq(sympy.floor(value), value)
        inside = sympy.And(self._compare(sympy.Ge, value, low), self._compare(sympy.Lt, value, past), is_whole)
        return inside if is_inside else sympy.Not(inside)

    def _cases(self, branches: list[tuple[ast.expr, ast.expr | None]]) -> sympy.Basic:
        """Each branch is a value and its condition. The last may have none."""
        if len(branches) > _MOST_BRANCHES:
            raise Mistake(f"it has over {_MOST_BRANCHES} cases: use a table, as in [4, 7, 9][k]")
        cases = []
        for node, test in branches:
            when = sympy.true if test is None else self.condition(test)
            if when is not sympy.false:
                cases.append((self._value(node), when))
            if when is sympy.true:
                break
        if not cases:
            raise Mistake("none of its cases ever applies")
        if cases[-1][1] is sympy.true and all(is_condition(value) for value, _ in cases):
            holds = cases.pop()[0]
            for value, when in reversed(cases):
                holds = (when & value) | (~when & holds)
            return holds
        return sympy.Piecewise(*((indicator(value), when) for value, when in cases))

    def _call(self, node: ast.Call) -> sympy.Basic:
        token = self._syntax.token(node.func)
        own = self._scope.find(token.text) if token.kind == "name" else None
        if own is not None and not isinstance(own, sympy.Basic):
            return own(*map(self._operand, node.args))
        name = _OTHER_NAMES.get(token.text.lower(), token.text.lower())
        if name in _OVER_AN_INDEX:
            return self._over_an_index(node, name)
        if name == "piecewise":
            pairs = [self._parts(pair, 2, "a value and its condition, as in (mu, k > 0)") for pair in node.args]
            return self._cases([(value, test) for value, test in pairs])
        if name not in FUNCTIONS:
            raise self._mistake(node.func, f"is no function: {_advice_on_a_function(name)}")

        build, fewest, most = FUNCTIONS[name]
        if not fewest <= len(node.args) <= most:
            count = str(fewest) if fewest == most else f"{fewest} to {most}"
            raise self._mistake(node.func, f"takes {count} argument{'s' * (most != 1)}, not {len(node.args)}")
        is_extreme = build in (sympy.Min, sympy.Max)
        arguments = [self._operand(argument, may_be_infinite=is_extreme) for argument in node.args]
        self._budget.admit_call(build, arguments)
        return self._real(node, build(*arguments))

    def _parts(self, node: ast.expr, count: int, wanted: str) -> list[ast.expr]:
        if not isinstance(node, ast.Tuple) or len(node.elts) != count:
            raise self._mistake(node, f"must be {wanted}")
        return node.elts

    def _over_an_index(self, node: ast.Call, name: str) -> sympy.Expr:
        wanted = f"written as in {name}(1 / i, (i, 1, k))"
        if len(node.args) != 2:
            raise self._mistake(node, f"must be {wanted}")
        index, *ends = self._parts(node.args[1], 3, wanted)
        token = self._syntax.token(index)
        if not isinstance(index, ast.Name) or token.kind != "name":
            raise self._mistake(node, f"must be {wanted}")
        low, high = map(self._operand, ends)
        if (high - low).is_number:
            if abs(high - low) > MAX_EXPONENT:
                raise Mistake(f"a {name} may have {MAX_EXPONENT:,} terms at most")
            self._budget.spend(float(abs(high - low)))

        known = self._scope.find(token.text)
        symbol = known if type(known) in (sympy.Symbol, sympy.Dummy) else sympy.Symbol(token.text)
        outer = self._indices
        self._indices = outer | {token.text: symbol}
        term = self._operand(node.args[0])
        self._indices = outer
        return _OVER_AN_INDEX[name](term, (symbol, low, high))

    def _entry(self, node: ast.expr) -> sympy.Expr:
        """Return an entry of a table that is listed, or of an `IndexedBase`."""
        whole = node
        places: list[ast.expr] = []
        while isinstance(node, ast.Subscript):
            places[:0] = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
            node = node.value
        indices = tuple(map(self._operand, places))
        base = self._scope.find(self._syntax.token(node).text) if isinstance(node, ast.Name) else None
        if isinstance(base, sympy.IndexedBase):
            return base[indices]
        if not isinstance(node, ast.List | ast.Tuple) or not node.elts:
            raise self._mistake(node, "is no table: list its entries, as in [4, 7, 9][k]")

        is_nested = isinstance(node.elts[0], ast.List | ast.Tuple)
        rows = [row.elts if isinstance(row, ast.List | ast.Tuple) and is_nested else [row] for row in node.elts]
        if len(set(map(len, rows))) > 1 or len(indices) != 1 + is_nested:
            raise self._mistake(whole, "must be a list with one index, or a list of equally long lists with two")
        table = sympy.ImmutableMatrix([list(map(self._operand, row)) for row in rows])
        row, column = sympy.Dummy(), sympy.Dummy()
        return put_in(table[row, column], {row: indices[0], column: indices[1] if is_nested else sympy.S.Zero})


def _connect(connective: type[Boolean], parts: Iterator[Boolean]) -> Boolean:
    """Return the And or the Or of the parts, up to the first that decides it."""
    deciding = sympy.false if connective is sympy.And else sympy.true
    kept = []
    for part in parts:
        if part is deciding:
            return part
        kept.append(part)
        if len(kept) > _MOST_BRANCHES:
            raise Mistake(f"it joins over {_MOST_BRANCHES} conditions")
    return connective(*kept)


def _branches_of(node: ast.expr) -> list[tuple[ast.expr, ast.expr | None]]:
    branches: list[tuple[ast.expr, ast.expr | None]] = []
    while isinstance(node, ast.IfExp):
        branches.append((node.body, node.test))
        node = node.orelse
    return [*branches, (node, None)]


def _may_be_zero(divisor: sympy.Expr) -> bool:
    """Return whether it is 0, or has a case that is. SymPy would invert each case at once."""
    return bool(divisor.is_zero or (divisor.has(sympy.Piecewise) and (1 / divisor).has(sympy.zoo)))


def _advice_on_a_function(name: str) -> str:
    if name in _IN_PLACE_OF:
        return _IN_PLACE_OF[name]
    close = nearest(name, [*FUNCTIONS, *_OVER_AN_INDEX], cutoff=0.6)
    return "write * for a product" + f", or use the nearest function, {close}" * bool(close)
