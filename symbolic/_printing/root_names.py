"""The names that roots get on a page: σ for a root in (0, 1), and p(x) and c(x) in a sum over all the roots."""

import itertools
from dataclasses import replace

import sympy

from .naming import look, marked_name, unused_name
from .phrases import HasSimpleRoots
from .printout import Printout, Proviso
from .roots import UNKNOWN, ExponentialSum, OfRoots, UnitRoot


def with_named_roots(printout: Printout) -> Printout:
    """Return a printout in which each `UnitRoot` is a definition of its own, and goes by that name elsewhere."""
    values = [*printout.definitions.values(), *(result.value for result in printout.results), *printout.conditions]
    values += [side for left, _, right in printout.inequalities or () for side in (left, right)]
    if not any(value.has(OfRoots) for value in values):
        return printout
    return _RootNamer(printout).printout()


class _RootNamer:
    def __init__(self, printout: Printout) -> None:
        self._old = printout
        self._taken = {look(name.name) for name in (*printout.parameters, *printout.definitions, *printout.results)}
        self._definitions: dict[sympy.Expr, sympy.Basic] = {}
        self._names: dict[sympy.Expr, sympy.Symbol] = {}  # by the root in the parameters alone
        self._in_the_unknown: dict[sympy.Expr, sympy.Expr] = {}
        self._simple: list[Proviso] = []

    def printout(self) -> Printout:
        old = self._old
        for name, value in old.definitions.items():
            is_new = isinstance(value, UnitRoot) and name.is_Symbol and self._plain(value) not in self._names
            if is_new:
                self._define(name, value)
            else:
                self._definitions[name] = self._with_names(value)
        results = tuple(result._replace(value=self._headline(result.name, result.value)) for result in old.results)
        provisos = tuple(proviso._replace(shown=self._with_names(proviso.shown)) for proviso in old.provisos)
        inequalities = old.inequalities and tuple(
            row._replace(left=self._with_names(row.left), right=self._with_names(row.right)) for row in old.inequalities
        )
        return replace(
            old,
            results=results,
            definitions=self._definitions,
            provisos=(*provisos, *self._simple),
            inequalities=inequalities,
        )

    def _headline(self, name: str, value: sympy.Basic) -> sympy.Basic:
        """A formula that is just a root gives it its own name."""
        is_a_letter = name and look(name).isalnum() and look(name) not in map(look, map(str, self._old.parameters))
        if isinstance(value, UnitRoot) and is_a_letter and self._plain(value) not in self._names:
            self._define(sympy.Symbol(name), value)
        return self._with_names(value)

    def _with_names(self, value: sympy.Basic) -> sympy.Basic:
        known = {*self._old.parameters, *self._old.definitions}
        names = {}
        for root in sorted(value.atoms(UnitRoot), key=sympy.default_sort_key):
            if not root.free_symbols <= known:  # it varies with the index of a sum, and is written in place
                continue
            if self._plain(root) not in self._names:
                numbered = (f"sigma_{{{count}}}" for count in itertools.count(2))
                free = next(name for name in numbered if look(name) not in self._taken)
                self._define(sympy.Symbol(free if self._names else unused_name("sigma", self._taken)), root)
            names[root] = self._names[self._plain(root)]
        value = value.xreplace(names)
        sums = sorted(value.atoms(ExponentialSum), key=sympy.default_sort_key)
        return value.xreplace({total: self._in_short(total) for total in sums})

    def _in_short(self, total: ExponentialSum) -> sympy.Expr:
        polynomial, weight, t = total.args
        p = self._function("p", polynomial)
        if polynomial.free_symbols != {UNKNOWN}:
            self._simple.append(Proviso(sympy.true, "", shown=HasSimpleRoots(p)))
        return ExponentialSum(p, self._function("c", weight), t, evaluate=False)

    def _function(self, letter: str, value: sympy.Expr) -> sympy.Expr:
        if value not in self._in_the_unknown:
            names = (marked_name(letter, count) for count in itertools.count())
            name = next(name for name in names if look(name) not in self._taken)
            self._taken.add(look(name))
            self._in_the_unknown[value] = sympy.Function(name)(UNKNOWN)
            self._definitions[self._in_the_unknown[value]] = value
        return self._in_the_unknown[value]

    def _define(self, name: sympy.Symbol, root: UnitRoot) -> None:
        self._taken.add(look(name.name))
        sides = tuple(map(self._with_names, root.args))
        self._names[self._plain(root)] = name
        self._definitions[name] = root if sides == root.args else root.func(*sides)

    def _plain(self, root: sympy.Expr) -> sympy.Expr:
        for name, value in reversed(list(self._old.definitions.items())):
            if name in root.free_symbols and not value.is_Matrix:
                root = root.xreplace({name: value})
        return root
