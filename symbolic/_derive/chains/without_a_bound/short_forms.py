"""How the answers of an unbounded chain are written: reduced by the equations of their roots, and in terms of the load.

Where the mean service time is a sum, as for a phase-type service, a mean is written as Pollaczek and Khinchine's is:
what it comes to in light traffic, and a fraction over a power of 1 − ρ.
"""

import collections
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._derive.blocks import CensoredChain, Roots, Terms, factored, factors_of
from symbolic._formula import Bound, Formula, as_formula, form_of, printed_length, too_large, with_usual_signs
from symbolic._mdp import TailBlocks
from symbolic._printing import ProvisoKind, RateMatrix, UnitRoot, by_position

_LONGEST_VALUE = 600  # by `printed_length`; the blocks of a longer one read better
_LONGEST_TO_SHORTEN = 10_000
_LONGEST_VECTOR = 2_000
_MOST_SPECIAL_LEVELS = 2
_MOST_POWERS_OF_THE_LOAD = 6

Cases = Sequence[tuple[sympy.Expr, Boolean]]


def scalar(chain: CensoredChain, title: str, name: str, value: sympy.Expr) -> Formula:
    """Return one value as a formula."""
    roots = chain.roots
    if chain.in_names:
        return _closed_if_numbers(as_it_is(roots, title, name, value))
    value = roots.shortened(value, _LONGEST_TO_SHORTEN)
    in_the_load = _in_the_load(roots, chain.blocks, value)
    if printed_length(value if in_the_load is None else in_the_load) > _LONGEST_VALUE:
        raise too_large()
    return polished(roots, title, name, value) if in_the_load is None else as_it_is(roots, title, name, in_the_load)


def vector(chain: CensoredChain, title: str, letter: str, entries: Mapping[str, sympy.Expr]) -> Formula:
    """Return the vector with a value for each of some named states. The infinite ones go in last."""
    roots = chain.roots
    finite = {f"{letter}({state})": sympy.S.Zero if value is sympy.oo else value for state, value in entries.items()}
    if not chain.in_names:
        finite = {label: roots.shortened(value, _LONGEST_VECTOR) for label, value in finite.items()}
        if sum(map(printed_length, finite.values())) > _LONGEST_VECTOR:
            raise too_large()
    roots.space.require(roots.gate.conditions)
    formula = roots.space.vector(title, letter, finite)
    form = form_of(_closed_if_numbers(formula) if chain.in_names else closed_unless_it_has_a_root(formula))
    pairs = zip(entries.values(), form.entries(), strict=True)
    return as_formula(replace(form, headline=form.with_entries(old if old is sympy.oo else new for old, new in pairs)))


def as_it_is(roots: Roots, title: str, name: str, value: sympy.Expr) -> Formula:
    """Return a value with the names and the conditions of its derivation."""
    roots.space.require(roots.gate.conditions)
    # A root that is the whole answer keeps its name, since other cases may use it.
    form = form_of(roots.space.array(title, roots.space.name(name), sympy.ImmutableMatrix([value]), ("",)))
    is_a_plain_name = value in form.value_of and not isinstance(form.value_of[value], UnitRoot)
    return as_formula(replace(form, headline=form.value_of[value] if is_a_plain_name else value, labels=()))


def polished(roots: Roots, title: str, name: str, value: sympy.Expr) -> Formula:
    """Return a value as `closed_form` writes it, with its load named; unless it is shorter as it is: 1/(μ − λ)."""
    formula = as_it_is(roots, title, name, value)
    if value.is_Atom:
        return formula
    return min(formula.closed_form(), formula, key=lambda option: round(printed_length(form_of(option).headline)))


def with_cases(general: Formula, roots: Roots, cases: Cases) -> Formula:
    """Return a formula with some special cases before its general one."""
    if not cases:
        return general
    form = form_of(general)
    special = form_of(roots.space.array("", "", sympy.ImmutableMatrix([value for value, _ in cases]), ()))
    headline = sympy.Piecewise(*cases, (form.headline, True))
    return as_formula(replace(form, headline=headline, definitions=tuple((special.value_of | form.value_of).items())))


def of_terms(chain: CensoredChain, terms: Terms, level: sympy.Expr) -> sympy.Expr:
    """Return the value of some terms at a symbolic level. Each power counts from the level at which it is shortest."""
    short = functools.partial(_with_its_load, chain)
    polynomial = _polynomial(short, terms.get(sympy.S.One, []), level)
    powers = {short(base): (base, parts) for base, parts in terms.items() if base != 1 and any(parts)}
    options = []
    for by in (0, 1, -1):
        scaled = {name: [part * base**by for part in parts] for name, (base, parts) in powers.items()}
        # Like the two exponentials of a sum of two times, the powers often have one factor in common.
        for shared in [sympy.S.One, *(parts[-1] for parts in scaled.values() if parts[-1] != 0)][:3]:
            inside = (
                _polynomial(short, [part / shared for part in parts], level) * name ** (level - by)
                for name, parts in scaled.items()
            )
            options.append(polynomial + short(shared) * sympy.Add(*inside))
    return min(options, key=printed_length)


def _polynomial(short: Callable[[sympy.Expr], sympy.Expr], parts: list[sympy.Expr], level: sympy.Expr) -> sympy.Expr:
    """Return a polynomial in the level: as one fraction, by its powers, or by n, n(n + 1)/2 … or n, n(n − 1)/2 …"""
    n = sympy.Dummy()
    options = [short(sympy.Add(*(part * level**degree for degree, part in enumerate(parts))))]
    for step in (0, 1, -1) if len(parts) > 1 else ():
        rest, total = list(parts), sympy.S.Zero
        for degree in reversed(range(len(parts))):
            product, leading = sympy.Mul(*(n + step * count for count in range(degree))), rest[degree]
            total += short(leading) * product.xreplace({n: level})
            rest = [part - leading * sympy.Poly(product, n).nth(power) for power, part in enumerate(rest)]
        options.append(total)
    return min(options, key=printed_length)


def _with_its_load(chain: CensoredChain, value: sympy.Expr) -> sympy.Expr:
    """Return a value shortened, with ρ or 1 − ρ for a factor of it if that is shorter."""
    value, drifts = chain.roots.shortened(value), chain.blocks.drifts
    if len(drifts) != 1 or 0 in (drifts[0].up, drifts[0].down) or value.is_Atom:
        return value
    load = factored(drifts[0].up / drifts[0].down)
    if len(load.free_symbols) < 2:
        return value
    rho = chain.roots.space.define("rho", lambda: _by_divisors(load))
    options = (
        with_usual_signs(factored(value / (load**up * (1 - load) ** idle))) * rho**up * (1 - rho) ** idle
        for up, idle in ((1, 0), (0, 1), (1, 1))
    )
    return min(value, *options, key=printed_length)


def at_any_level(
    roots: Roots, title: str, name: str, level: sympy.Expr, general: sympy.Expr, low: Mapping[int, sympy.Expr]
) -> Formula:
    """Return a value at a symbolic level. `low` has it at the first levels, above which `general` is sure to hold."""
    (symbol,) = level.free_symbols

    def agrees(number: int, value: sympy.Expr) -> bool:
        there = general.xreplace({symbol: (number - (level - symbol))})
        return there == value or (sympy.oo not in (there, value) and roots.are_equal(there, value))

    differing = [number for number, value in low.items() if not agrees(number, value)]
    formula = as_it_is(roots, title, name, general)
    bounds = [Bound("the level", level, sympy.Integer(min(low)), sympy.oo)]
    if len(differing) > _MOST_SPECIAL_LEVELS:
        bounds.append(
            Bound("the level", level, sympy.Integer(max(differing) + 1), sympy.oo, kind=ProvisoKind.EXCLUSION)
        )
    else:
        special = {number: low[number] if low[number].is_Atom else roots.shortened(low[number]) for number in differing}
        formula = with_cases(formula, roots, [(value, sympy.Eq(level, number)) for number, value in special.items()])
    return within(formula, *bounds)


def within(formula: Formula, *bounds: Bound) -> Formula:
    form = form_of(formula)
    symbols = form.domain.symbols.union(*(bound.value.free_symbols for bound in bounds))
    return as_formula(replace(form, domain=replace(form.domain, symbols=symbols).within(*bounds)))


def closed_unless_it_has_a_root(formula: Formula) -> Formula:
    """Return a formula's closed form, unless it has a root: reducing by a root's equation takes time."""
    return formula if has_a_root(formula) else formula.closed_form()


def has_a_root(formula: Formula) -> bool:
    """Return whether a formula has a root, or the matrix R by name."""
    parts = sympy.Tuple(*form_of(formula).expressions())
    has_a_radical = any(power.exp.as_coeff_Mul()[0].q > 1 for power in parts.atoms(sympy.Pow))
    return has_a_radical or parts.has(RateMatrix, UnitRoot)


def _closed_if_numbers(formula: Formula) -> Formula:
    """With symbols, it is in names since it was too long without them."""
    return formula if formula.parameters else closed_unless_it_has_a_root(formula)


def _in_the_load(roots: Roots, blocks: TailBlocks, value: sympy.Expr) -> sympy.Expr | None:
    """Return a value in terms of ρ = λ·(a sum of mean times), if it is a polynomial in λ over a power of 1 − ρ."""
    if len(blocks.drifts) != 1 or roots.has_any(value):
        return None
    load = factored(blocks.drifts[0].up / blocks.drifts[0].down)
    rates = [rate for rate in by_position(blocks.drifts[0].up.free_symbols) if not (load / rate).has(rate)]
    above, below = factors_of(load)
    if not rates or not any(factor.is_Add for factor in above) or any(factor.is_Add for factor in below):
        return None
    rate, poles = rates[0], factors_of(value)[1]
    order = sum(poles.pop(factor, 0) for factor in factors_of(1 - load)[0])
    if any(factor.has(rate) for factor in poles) or not value.has(rate):
        return None
    coefficients = sympy.Poly(sympy.numer(rest := factored(value * (1 - load) ** order)), rate).all_coeffs()[::-1]
    if len(coefficients) > _MOST_POWERS_OF_THE_LOAD:
        return None

    rho = roots.space.define("rho", lambda: rate * _by_divisors(load / rate))
    terms = [part * rate**power / sympy.denom(rest) for power, part in enumerate(coefficients)]

    def written(term: sympy.Expr, power: int) -> sympy.Expr:
        options = [_by_divisors(term), _by_divisors(term / load**power) * rho**power]
        return min(*options, rho + _by_divisors(term - load), key=printed_length)

    whole, options = sympy.S.Zero, []
    for power in range(len(terms)):
        fraction = sympy.Add(*(written(term, at) for at, term in enumerate(terms) if at >= power)) / (1 - rho) ** order
        options.append(whole + fraction)
        if power + order >= len(terms):
            break
        # The next term of the series in light traffic leaves the fraction.
        leaving, whole = terms[power], whole + written(terms[power], power)
        for step in range(order + 1):
            terms[power + step] -= leaving * sympy.binomial(order, step) * (-load) ** step
    best = min(reversed(options), key=printed_length)
    return best if printed_length(best) < printed_length(value) else None


def _by_divisors(value: sympy.Expr) -> sympy.Expr:
    """Return p/μ1 + (1 − p)/μ2 for a fraction over μ1·μ2, if that is shorter."""
    value = factored(value)
    divisors = by_position(factor for factor in factors_of(value)[1] if factor.is_Symbol)
    brackets = [factor for factor in sympy.Mul.make_args(value) if factor.is_Add and factor.has(*divisors)]
    if len(brackets) != 1:
        return with_usual_signs(value)
    outside, below = (value / brackets[0]).as_independent(*divisors, as_Add=False)
    groups = collections.defaultdict(list)
    for term in brackets[0].args:
        coefficient, monomial = term.as_independent(*divisors, as_Add=False)
        groups[monomial].append(coefficient)
    sign = -1 if outside.could_extract_minus_sign() else 1
    parts = (with_usual_signs(factored(sign * sympy.Add(*group))) * key * below for key, group in groups.items())
    return min(sign * outside * sympy.Add(*parts), with_usual_signs(value), key=printed_length)
