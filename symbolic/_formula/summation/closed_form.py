"""`Formula.closed_form`: its sums done, and the result written shortly and checked."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy

from symbolic._formula.algebra import with_plain_unknowns, with_values, within_time, without_names
from symbolic._formula.data import NamedForm, entry_by_entry, unroll
from symbolic._formula.validity import RandomPoint, Reach, at_random_points
from symbolic._input import InputError, index_symbol, put_in
from symbolic._printing import UnitRoot, look, text_name, unused_name

from .cases import Branch, StatedCases, sides
from .hypergeometric import NoClosedForm
from .piecewise_sums import INDEX, Summation
from .shortest_form import (
    Independent,
    TooLong,
    kept_names,
    one_fraction,
    printed_length,
    printed_length_of,
    reduced_by_roots,
    shortest_of,
    with_usual_signs,
)

_MOST_ENTRIES = 60
_CHECKS = 8
_REACH = Reach(size=4, value=4)
_SHARE_OF_THE_TIME = 2 / 3  # of the limit, after which the sums stay as they are
_LONGEST_TO_TRY_ALL = 25  # of the ways to write it, with each load
_MOST_GROWTH = 8  # a closed form that is more times as long as its sums is no help
_LENGTH_OF_A_LOAD = 6  # ρ = λ/μ is worth its line
_SHORTEST_TO_NAME = 8  # of a bracket that stands several times

Replacements = Mapping[sympy.Expr, sympy.Expr]


class _Load(NamedTuple):
    """A ratio of rates that gets a name, such as ρ = λ/μ; and that equation solved for one rate."""

    name: sympy.Symbol
    value: sympy.Expr
    change: Replacements


def closed_form(form: NamedForm) -> NamedForm:
    """Return the form with its sums and products done; or as it is, where that would be no shorter."""
    if form.is_square and form.entries():  # as a vector, it keeps the places of the entries that a case makes 0
        closed = closed_form(replace(form, headline=sympy.ImmutableMatrix(form.entries())))
        return replace(closed, headline=form.with_entries(closed.entries()))
    if not form.operators and any(value.has(sympy.exp, sympy.sin, sympy.cos) for value in form.expressions()):
        return form  # a function of time reads best term by term
    is_endless = any(operator.has(sympy.oo) for operator in form.operators)
    if not form.columns and not form.open_families and len(form.entries()) <= _MOST_ENTRIES:
        with contextlib.suppress(NoClosedForm, TooLong, InputError):
            if is_endless:
                return _ClosedFormWriter(entry_by_entry(form)).form()
            return within_time(lambda: _closed_if_short(form), share=_SHARE_OF_THE_TIME)
    if is_endless:
        raise InputError(
            "the sum over the tail has no closed form here: use numeric.evaluate, or give the variable a bound"
        )
    return form


def _closed_if_short(form: NamedForm) -> NamedForm:
    closed = _ClosedFormWriter(entry_by_entry(form)).form()
    longest = printed_length_of(form) * (_MOST_GROWTH if form.operators else 1) + _LENGTH_OF_A_LOAD
    return closed if printed_length_of(closed) <= longest and _agrees(closed, form) else form


class _ClosedFormWriter:
    def __init__(self, form: NamedForm) -> None:
        self._form = form
        self._summation = Summation(form, may_assume=True)
        self._taken = {look(symbol.name) for symbol in (*form.parameters, *form.domain.symbols)}
        self._taken |= {look(text_name(name)) for name in (form.name, *form.labels, *form.domain.names) if name}
        stated = StatedCases(self._summation)
        self._branches, self._gaps = stated.branches, stated.gaps
        self._main = self._branches[-1]
        forms = [branch.form for branch in self._branches]
        self._roots = {name: branch_form.value_of[name] for branch_form in forms for name in kept_names(branch_form)}
        self._taken |= {look(name.name) for name in self._roots}
        self._last_terms: dict[sympy.Symbol, tuple[sympy.Expr, sympy.Expr]] = {}  # each term, and the name's value

    def form(self) -> NamedForm:
        is_short = self._length_with({}) < _LONGEST_TO_TRY_ALL
        load = min(
            self._loads(), key=lambda option: self._length_with(option.change, is_short) - 2 * bool(option.change)
        )
        self._taken.add(look(load.name.name))
        change = self._with_the_best_limits(dict(load.change))
        self._name_the_last_terms(change)
        conditions = [_in_the_load(branch, change) for branch in self._branches]
        written = [self._written(branch, change, load) for branch in self._branches]
        entries = [sympy.Piecewise(*zip(values, conditions, strict=True)) for values in zip(*written, strict=True)]

        entries = [load.value if entry == load.name else entry for entry in entries]
        names = self._names_of_sums(sympy.Tuple(*entries)) | {
            name: sympy.Symbol(name.name) for name in (load.name, *self._last_terms)
        }
        definitions = {names[load.name]: with_usual_signs(load.value)} if load.change else {}
        for name, root in self._roots.items():
            in_the_load = root.xreplace(load.change).xreplace(names) if isinstance(root, UnitRoot) else root
            definitions[name] = min(root, in_the_load, key=printed_length)
        for dummy, named_sum in self._summation.sums.items():
            if dummy in names:
                definitions[names[dummy]] = self._tidy(named_sum.value, load).xreplace(names)
        definitions |= {names[name]: value.xreplace(names) for name, (_, value) in self._last_terms.items()}
        entries = self._with_named_brackets([entry.xreplace(names) for entry in entries], definitions)

        form, domain = self._form, self._summation.numbers.gate.domain
        headline = form.with_entries(self._with_plain_indices(entry) for entry in entries)
        defined = tuple((name, self._with_plain_indices(value)) for name, value in definitions.items())
        return replace(form, headline=headline, definitions=defined, domain=domain)

    def _loads(self) -> Iterator[_Load]:
        """Yield no load at all, and each ratio of a sum or of a condition that could be one."""
        yield _Load(sympy.Dummy(), sympy.S.One, {})
        ratios = dict(self._summation.ratios)
        if not self._roots:
            for part in itertools.chain(*map(sympy.And.make_args, self._form.shown_conditions)):
                if isinstance(part, sympy.StrictLessThan | sympy.StrictGreaterThan):
                    ratios.setdefault(sympy.factor(part.lts / part.gts), "rho")
        for gap in (gap for gap in self._gaps if gap.is_Add and len(gap.args) == 2):
            ratio = sympy.Mul(*(side**power for side, power in zip(sides(gap), (1, -1), strict=True)))
            if ratio.is_finite is not False and ratio != 0 and 1 / ratio not in ratios:
                ratios.setdefault(ratio, "rho")
        for ratio, letter in ratios.items():
            if ratio.is_Symbol:
                continue
            name = sympy.Dummy(unused_name(letter, self._taken))
            rates = [
                factor
                for factor in ratio.as_numer_denom()[0].as_powers_dict()
                if factor.is_Symbol and not self._main.facts.is_whole(factor)
            ]
            plain = [rate for rate in rates if not (ratio / rate).has(rate) and (ratio / rate).free_symbols]
            yield from (_Load(name, ratio, {rate: name * rate / ratio}) for rate in plain)
            if letter == "r" and not plain:
                yield from (_Load(name, ratio, change) for change in self._odds(name, ratio))

    def _odds(self, name: sympy.Symbol, ratio: sympy.Expr) -> Iterator[Replacements]:
        """Yield p = 1/(1 + r) for r = (1 − p)/p, and the like for each symbol in which both sides are linear."""
        above, below = ratio.as_numer_denom()
        gap = above - name * below
        for chance in sorted(ratio.free_symbols, key=sympy.default_sort_key):
            if not gap.diff(chance).has(chance) and not self._main.facts.is_whole(chance):
                yield {chance: sympy.factor(-gap.xreplace({chance: sympy.S.Zero}) / gap.diff(chance))}

    def _length_with(self, change: Replacements, thorough: bool = False) -> float:
        return sum(map(printed_length, self._entries(self._main, change, None, thorough)))

    def _with_the_best_limits(self, change: dict[sympy.Expr, sympy.Expr]) -> Replacements:
        """Return the change, with each sum that is left moved to the limits at which the formula is shortest."""
        sums = self._summation.sums
        for name, known in list(sums.items()):
            if known.high is sympy.oo or not sympy.Tuple(*self._main.form.expressions()).has(name):
                continue
            options = []
            for low, step in itertools.product({known.low, sympy.S.Zero if known.low == 1 else known.low}, (0, 1, -1)):
                high, other = known.high + step, sympy.Dummy("S")
                extra = known.term.xreplace({INDEX: low}) * int(low != known.low)
                extra += step * known.term.xreplace({INDEX: sympy.Max(high, known.high)})
                if not extra.has(sympy.zoo, sympy.nan):
                    sums[other] = known._replace(low=low, high=high, value=sympy.Sum(known.term, (INDEX, low, high)))
                    options.append(change | {name: other - extra.xreplace(change)})
            change = min(options, key=self._length_with)
        return change

    def _name_the_last_terms(self, change: Replacements) -> None:
        """Give a name to the term at which a sum ends, such as aⁿ/n!, wherever that is shorter."""
        used = sympy.Tuple(*self._entries(self._main, change, None, thorough=False))
        sums = [
            named_sum
            for name, named_sum in self._summation.sums.items()
            if used.has(name) and named_sum.high is not sympy.oo
        ]
        for count, named_sum in enumerate(sums, 1):
            term = named_sum.term.xreplace({INDEX: named_sum.high.as_coeff_Add()[1]}).xreplace(change)
            name = sympy.Dummy(unused_name("t" if len(sums) == 1 else f"t_{{{count}}}", self._taken))
            value = self._atoms(self._main).name(term, name)
            levels = self._form.levels
            if value is not None and not (levels and value.has(levels.value)):
                before = self._length_with(change)
                self._last_terms[name] = term, value
                if self._length_with(change) + printed_length(value) + 2 >= before:
                    del self._last_terms[name]

    def _atoms(self, branch: Branch) -> Independent:
        atoms = Independent(branch.facts)
        if branch is self._main:
            for name, (term, _) in self._last_terms.items():
                atoms.name(term, name)
        return atoms

    def _written(self, branch: Branch, change: Replacements, load: _Load) -> list[sympy.Expr]:
        """Return the entries of a branch. The load of the general case may be no help in another order of the sizes."""
        entries = self._entries(branch, change, load, thorough=True)
        if branch is self._main or branch.solved or not load.change:
            return entries
        back = {load.name: load.value}
        new_limits = {name: value.xreplace(back) for name, value in change.items() if name not in load.change}
        plain = self._entries(branch, new_limits, None, thorough=True)
        return min(entries, plain, key=lambda values: sum(map(printed_length, values)))

    def _entries(self, branch: Branch, change: Replacements, load: _Load | None, thorough: bool) -> list[sympy.Expr]:
        form, atoms = branch.form, self._atoms(branch)
        if branch.solved:  # the load has a fixed value there, and its rate may be gone
            change = {
                name: value.xreplace({load.name: load.value}) if load else value for name, value in change.items()
            }
            change = {
                name: put_in(value, branch.solved) for name, value in change.items() if name in self._summation.sums
            }
        expansion = one_fraction(form, change, atoms)
        entries = []
        for quotient in expansion.quotients:
            options = [(expansion, quotient)]
            options += [
                (reduced, reduced.quotients[0])
                for reduced in reduced_by_roots(expansion.fraction(quotient), form, change)
            ]
            options.sort(key=lambda option: printed_length(shortest_of(option[0], option[1], atoms, thorough=False)))
            best = min(
                (shortest_of(reduction, part, atoms, thorough) for reduction, part in options[:3]), key=printed_length
            )
            entries.append(_with_rates_back(best, load) if load and load.change else best)
        return entries

    def _names_of_sums(self, entries: sympy.Basic) -> dict[sympy.Dummy, sympy.Symbol]:
        used = [name for name in self._summation.sums if entries.has(name)]
        written = ["S"] if len(used) == 1 else [f"S_{{{count}}}" for count in range(1, len(used) + 1)]
        return {dummy: sympy.Symbol(unused_name(name, self._taken)) for dummy, name in zip(used, written, strict=True)}

    def _tidy(self, value: sympy.Expr, load: _Load) -> sympy.Expr:
        changed = value.xreplace(load.change).replace(
            lambda part: part.is_Pow and not part.exp.is_Integer, lambda part: sympy.factor(part.base) ** part.exp
        )
        return min(changed, value, key=printed_length)

    def _with_named_brackets(
        self, entries: list[sympy.Expr], definitions: dict[sympy.Expr, sympy.Expr]
    ) -> list[sympy.Expr]:
        """Return the entries with the name b for a long, repeated divisor that has a value everywhere."""
        levels = self._form.levels
        parts = [part for entry in entries for part in sympy.preorder_traversal(entry)]
        divisors = [part.base for part in parts if part.is_Pow and part.exp.is_negative and part.base.is_Add]
        repeated = [
            divisor
            for divisor in dict.fromkeys(divisors)
            if divisors.count(divisor) > 1 and printed_length(divisor) >= _SHORTEST_TO_NAME
        ]
        plain = [
            divisor
            for divisor in repeated
            if divisor.free_symbols <= {*self._form.parameters, *definitions} - {levels.value if levels else None}
        ]
        if not plain or (len(self._branches) > 1 and plain[0].has(sympy.factorial)):
            return entries
        name = sympy.Symbol(unused_name("b", self._taken))
        definitions[name] = bracket = max(plain, key=printed_length)
        return [entry.xreplace({bracket: name}) for entry in entries]

    def _with_plain_indices(self, value: sympy.Expr) -> sympy.Expr:
        letters = (letter for letter in "sjlrtuvw" if look(letter) not in self._taken)
        indices = sorted(value.atoms(sympy.Dummy), key=lambda index: index.dummy_index)
        spare = (f"s_{{{count}}}" for count in itertools.count(1))
        return value.xreplace(dict(zip(indices, map(index_symbol, itertools.chain(letters, spare)), strict=False)))


def _in_the_load(branch: Branch, change: Replacements) -> sympy.Basic:
    """Return the condition of a branch, with ρ = 1 for λ = μ."""
    if not branch.solved:
        return branch.when
    gap = sympy.factor((branch.when.lhs - branch.when.rhs).xreplace(change)).as_numer_denom()[0]
    differences = [factor for factor in gap.as_powers_dict() if factor.is_Add]
    return sympy.Eq(*sides(differences[0])) if len(differences) == 1 else branch.when


def _with_rates_back(value: sympy.Expr, load: _Load) -> sympy.Expr:
    """Return the value with λ for ρ μ in each product that is shorter so."""
    ((rate, product),) = load.change.items()
    return value.replace(lambda part: part.is_Mul, lambda term: min(term, term / product * rate, key=printed_length))


def _agrees(closed: NamedForm, original: NamedForm) -> bool:
    """Return whether a closed form has the value of its formula, at the smallest sizes and at some others."""
    if not original.operators:
        return True  # it was only rearranged, exactly
    closed, original = map(with_plain_unknowns, (closed, original))

    def agrees_at(point: RandomPoint) -> bool:
        values = point.values_of(original.parameters)
        expected, at_the_point = _value(original, values), with_values(closed, values)
        try:
            gaps = [one - other for one, other in zip(_value(at_the_point, []), expected, strict=True)]
        except InputError:
            return False
        return all(gap == 0 or (gap.is_number and abs(gap.evalf(40)) < 1e-30) for gap in gaps)

    outcomes = at_random_points(agrees_at, _CHECKS, _REACH, original.indices | closed.indices)
    return next(outcomes, False) and all(outcomes)


def _value(form: NamedForm, point: list[tuple[sympy.Symbol, sympy.Expr]]) -> list[sympy.Expr]:
    value = without_names(unroll(with_values(form, point)))
    return list(value) if value.is_Matrix else [value]
