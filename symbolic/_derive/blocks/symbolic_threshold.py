"""An unbounded chain whose blocks change near its lowest level and near a symbol N, as under an N-policy.

Between the two, the solution is a sum of polynomials times zᵏ, for the roots z of det(Σ A_j zʲ). The levels near the
ends have unknowns of their own, and the tail is folded in. One linear system gives the answer for every large N.
"""

import collections
import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symbolic._formula import LinearForm, printed_length
from symbolic._input import InputError
from symbolic._mdp import Assignment, BoundModel, Eventually, OneLevel, Phase, PhaseRow, RepeatingLevels, TailBlocks

from .censored_chain import (
    MEAN,
    ONE,
    STOPPED,
    CensoredChain,
    LevelRows,
    LevelState,
    NoOneSolution,
    StateEquation,
    combination,
    own_equation,
)
from .earnings import Earnings
from .factored_forms import factored, factors_of, sides_of
from .geometric_terms import coefficient_of, shifted, terms_in, value_at
from .tail_conditions import assume_signs, require_rates
from .tail_roots import Roots

_MOST_PHASES = 6


class ThresholdRows:
    """The rows of a chain for all large N: in the middle, in the tail, and at the levels near the two ends.

    Attributes:
        last_low, first_high: The levels up to the one, and from N plus the other on, have unknowns of their own.
        least: The least N for which the rows are these, and the two ends are apart.
    """

    def __init__(self, instance: BoundModel, rule: Assignment, earnings: Earnings, roots: Roots) -> None:
        self._rule, self._earnings, self._gate = rule, earnings, roots.gate
        declaration = earnings.going_on(instance.declaration)
        tail = RepeatingLevels(BoundModel(declaration, instance.numbers, instance.expressions))
        in_the_tail = self._rows_of(tail)
        k = tail.variable
        symbols = set().union(*(start.free_symbols for start in tail.starts))
        self.N = N = min(symbols, key=sympy.default_sort_key)
        if len(symbols) > 1 or len(tail.phases) > _MOST_PHASES or declaration.start:
            raise self.needs_a_number()

        # Far from both ends, k is large and N is larger.
        before_N, past_the_start = Eventually(N, instance.numbers), Eventually(k)

        def in_the_middle(part: sympy.Basic, values: Assignment) -> sympy.Basic:
            return past_the_start.value(before_N.value(part, values), {})

        self.middle = self._checked_rows_of(OneLevel(declaration, k, in_the_middle, takes_jumps=True))
        width = max(abs(step) for row in self.middle.values() for step, _ in [*row.rates, (1, ())])
        low = tail.read(declaration.states[k].low, {})
        margin = len(self.middle) * width + 1  # a singular block has solutions that last so many levels
        self.last_low = max(self._offsets([*past_the_start.starts, low], sympy.S.Zero)) + margin
        self.first_high = -max(self._offsets(before_N.starts, k), default=0) - margin
        top = max(self._offsets(tail.starts, N))

        for_large_N = Eventually(N, instance.numbers)
        below: dict[LevelState, PhaseRow] = {}
        high_levels = (N + offset for offset in range(self.first_high - width, top))
        for level in [*map(sympy.Integer, range(low, self.last_low + width + 1)), *high_levels]:
            rows = self._checked_rows_of(OneLevel(declaration, level, for_large_N.value, takes_jumps=True))
            below |= {(level, phase): row for phase, row in rows.items()}
        self.rows = LevelRows(k, N + top, in_the_tail, below)

        assumed = [*before_N.assumed, *past_the_start.assumed, *for_large_N.assumed]
        if any(holds.has(k) for holds in assumed):
            raise self.needs_a_number()
        assume_signs(self._gate, assumed)
        numbers = [start for start in (*for_large_N.starts, *before_N.starts) if start.is_Integer]
        numbers += [start - top for start in tail.starts if start.is_Integer]
        self.least = int(max([self.last_low - self.first_high + 2 * width + 1, *numbers]))

    def needs_a_number(self) -> InputError:
        return InputError(f"this model has no formula for every {self.N}: give a number to {self.N}")

    def _rows_of(self, level: OneLevel) -> dict[Phase, PhaseRow]:
        return self._earnings.at_a_level(level, dict.fromkeys(level.phases, self._rule))

    def _checked_rows_of(self, level: OneLevel) -> dict[Phase, PhaseRow]:
        """A rate of 0 could leave the chain with several closed classes."""
        rows = self._rows_of(level)
        require_rates(self._gate, level)
        assume_signs(self._gate, [rate > 0 for _, rate in level.open_rates if not rate.has(level.variable)])
        return rows

    def _offsets(self, starts: Iterable[sympy.Expr], origin: sympy.Expr) -> list[int]:
        """Return by how much each start that is no plain number lies past the origin."""
        whole = sympy.Dummy(integer=True) if origin.is_Symbol else origin
        offsets = [
            start.xreplace({origin: whole}) - whole for start in starts if start.has(origin) or not origin.is_Symbol
        ]
        if not all(offset.is_Integer for offset in offsets):
            raise self.needs_a_number()
        return list(map(int, offsets))


class OpenThreshold(CensoredChain):
    """Its answers hold from N = `least` on, once they are `written`. A level may be another symbol."""

    def __init__(
        self,
        threshold: ThresholdRows,
        blocks: TailBlocks,
        roots: Roots,
        origin: LevelState | None = None,
        escaping: Iterable[Phase] = (),
    ) -> None:
        rows = threshold.rows
        super().__init__(rows, blocks, roots, rows.first, origin, passages=origin is None, escaping=escaping)
        self._threshold, self.least = threshold, threshold.least
        middle = TailBlocks(rows.variable, list(threshold.middle), list(threshold.middle.values()))
        if not middle.settles or any(level.has(rows.variable) for level, _ in middle.resets):
            raise threshold.needs_a_number()
        self._rewards = {phase: terms_in(row.reward, rows.variable) for phase, row in threshold.middle.items()}
        self._totals = {phase: self._total_rate(phase, row) for phase, row in threshold.middle.items()}
        self._counts = self._bases(middle)
        self._powers: dict[tuple[sympy.Expr, sympy.Expr], sympy.Dummy] = {}

    def written(self, value: sympy.Expr) -> sympy.Expr:
        """Return an answer with its powers, and exclude the values at which two of their bases meet."""
        value = self.roots.shortened(value)
        divisors = factors_of(value)[1]
        used = {sympy.S.One, *(base for (base, _), power in self._powers.items() if value.has(power))}
        for one, other in itertools.combinations(self._counts, 2):
            if self.roots.has_any(one) or self.roots.has_any(other):
                continue  # the chain stops or is reset there, and so the root lies strictly between its neighbours
            for factor in factors_of(one - other)[0]:
                if {one, other} <= used or factor in divisors:
                    assume_signs(self.roots.gate, [sympy.Ne(*sides_of(factor))])
        powers = {power: base**exponent for (base, exponent), power in self._powers.items()}
        options = [sympy.powsimp(value.xreplace(powers), combine="exp", deep=True)]
        if all(factor in powers or not factor.has(*powers) for factor in divisors):
            options.append(self._by_powers(value))
        return min(options, key=printed_length)

    def _by_powers(self, value: sympy.Expr) -> sympy.Expr:
        """Return a value that has no power in a bracket below the line, as a sum with a term for each."""
        unknowns = list(self._powers.values())
        above, below = value.as_numer_denom()
        below, divisor = below.as_independent(*unknowns, as_Add=False)
        total = sympy.S.Zero
        for counts, coefficient in sympy.Poly(above, *unknowns).terms() if unknowns else [((), above)]:
            exponents: dict[sympy.Expr, sympy.Expr] = collections.defaultdict(lambda: sympy.S.Zero)
            for ((base, exponent), unknown), count in zip(self._powers.items(), counts, strict=True):
                exponents[base] += (count - sympy.degree(divisor, unknown)) * exponent
            turned = (
                (1 / base, -exponent) if exponent.could_extract_minus_sign() else (base, exponent)
                for base, exponent in exponents.items()
            )
            total += self.roots.shortened(coefficient / below) * sympy.Mul(*itertools.starmap(sympy.Pow, turned))
        return total

    def between_levels(self, state: LevelState) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        """Return the value at a symbolic level, and the levels between which it holds: as far as it agrees.

        The level is one of the middle; or one of the tail, if in the middle the chain has stopped.
        """
        (level, phase), threshold = state, self._threshold
        if phase in threshold.middle and threshold.middle[phase].rates:
            (general,) = self.values([{state: sympy.S.One}])
            low, high = sympy.Integer(threshold.last_low + 1), threshold.N + threshold.first_high - 1
        else:
            general, low = self._in_the_tail(state)
            high = sympy.oo
        edges = [edge for edge, own in self.rows.below if own == phase]
        edges += [self.first + above for above in range(self.rows.width + 1) if phase in self.places]
        values = self.values([{(edge, phase): sympy.S.One} for edge in edges])

        def agrees(edge: sympy.Expr, value: sympy.Expr) -> bool:
            there = {level: edge}
            for (base, exponent), power in list(self._powers.items()):
                number, symbol = exponent.xreplace({level: edge}).as_coeff_Add()
                there[power] = base**number * self._power(base, symbol)
            return self.roots.are_equal(general.xreplace(there), value)

        agreeing = {edge for edge, value in zip(edges, values, strict=True) if agrees(edge, value)}
        while low - 1 in agreeing:
            low -= 1
        while high + 1 in agreeing:
            high += 1
        return general, low, high

    def _in_the_tail(self, state: LevelState) -> tuple[sympy.Expr, sympy.Expr]:
        """Return the value at a symbolic level of the tail, and the level from which it holds."""
        (level, phase), N = state, self._threshold.N
        series = self.series_above(phase) if phase in self.places else None
        found = None if series is None else coefficient_of(*series, self.roots)
        if found is None:
            raise self._threshold.needs_a_number()
        terms = shifted(found[0], N - self.first)
        parts = (
            value_at({sympy.S.One: parts}, level - N) * self._power(base, level - N) for base, parts in terms.items()
        )
        return sympy.Add(*parts), self.first + found[1]

    def _total_rate(self, phase: Phase, row: PhaseRow) -> sympy.Expr:
        """Return the rate out of a phase in the middle. Where a root γ solves λ γ + μ/γ = that, it is written so.

        The other root is then μ/(λ γ), and the modes need no equation of γ to cancel.
        """
        x, total = sympy.Dummy(), own_equation(self.rows.variable, row).total
        up, down = (row.rates.get((step, phase), sympy.S.Zero) for step in (1, -1))
        if 0 in (up, down) or sympy.expand(total - up - down) == 0 or not self._is_a_class(phase):
            return total
        root = self.roots.least("gamma", x, down / (total - up * x), may_take_one=False)
        return up * root + down / root

    def _is_a_class(self, phase: Phase) -> bool:
        """Return whether a phase of the middle is never entered again, once it is left."""
        middle = self._threshold.middle
        later = {to for _, to in middle[phase].rates} - {phase}
        while more := {to for other in later for _, to in middle[other].rates} - later:
            later |= more
        return phase not in later

    def _bases(self, middle: TailBlocks) -> dict[sympy.Expr, int]:
        """Return each base z, with the number of coefficients in its polynomial."""
        z = sympy.Dummy()
        matrix = sum((block * z**step for step, block in middle.by_step.items()), sympy.zeros(len(middle.phases)))
        for place, phase in enumerate(middle.phases):
            matrix[place, place] -= middle.by_step[0][place, place] + self._totals[phase]
        determinant = factored(matrix.det(method="berkowitz"))
        factors = {
            factor: power for factor, power in factors_of(determinant)[0].items() if factor.has(z) and factor != z
        }
        if determinant == 0 or any(factor.diff(z).has(z) for factor in factors):
            raise self._threshold.needs_a_number()
        counts = {factored(-factor.subs(z, 0) / factor.diff(z)): power for factor, power in factors.items()}
        for base in dict.fromkeys([sympy.S.One, *itertools.chain(*self._rewards.values())]):
            counts[base] = counts.get(base, 0) + max(len(terms.get(base, [0])) for terms in self._rewards.values())
        return counts

    def _own(self, state: LevelState) -> StateEquation:
        row, middle = self.rows.row(state), self._threshold.middle.get(state[1])
        equation = own_equation(state[0], row)
        is_as_in_the_middle = middle is not None and equation[:2] == own_equation(state[0], middle)[:2]
        return equation._replace(total=self._totals[state[1]]) if is_as_in_the_middle else equation

    def _is_a_state(self, state: LevelState) -> bool:
        return True

    def _unknown(self, key: Hashable) -> LinearForm:
        if not isinstance(key, tuple):
            return super()._unknown(key)
        (level, phase), threshold = key, self._threshold
        number, symbol = level.as_coeff_Add()
        if symbol == 0:
            self.least = max(self.least, int(number) - threshold.first_high + 1)
            has_its_own = number <= threshold.last_low
        elif symbol == threshold.N:
            self.least = max(self.least, threshold.last_low - int(number) + 1)
            has_its_own = number >= threshold.first_high
        else:
            has_its_own = False
        if has_its_own:
            return super()._unknown(key)
        if phase not in threshold.middle or (symbol != threshold.N and level.has(threshold.N)):
            raise threshold.needs_a_number()
        return {
            _Mode(base, phase, degree): level**degree * base**number * self._power(base, symbol)
            for base, count in self._counts.items()
            for degree in range(count)
        }

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        return sympy.S.One if base == 1 or exponent == 0 else self._powers.setdefault((base, exponent), sympy.Dummy())

    def _zeros(self, wanted: Sequence[Hashable], marked: Sequence[LevelState]) -> list[LinearForm]:
        equations, waiting = {}, [*self.rows.below, *(key for key in wanted if isinstance(key, tuple))]
        while waiting:
            state = waiting.pop()
            if state not in equations and (state in self.rows.below or self.is_folded(state)):
                equations[state] = self.equation(state)
                waiting += equations[state].rates
        in_the_middle = (zero for base in self._counts for zero in self._in_the_middle(base))
        return [*itertools.starmap(self._as_a_zero, equations.items()), *in_the_middle]

    def _in_the_middle(self, base: sympy.Expr) -> Iterable[LinearForm]:
        """Yield the equations that make the polynomials of one base a solution, one for each power of the level."""
        count = self._counts[base]
        for (phase, row), degree in itertools.product(self._threshold.middle.items(), range(count)):
            reward = [*self._rewards[phase].get(base, []), *[sympy.S.Zero] * count][degree]
            parts: list[tuple[sympy.Expr, Mapping[Any, sympy.Expr]]] = [
                (self._totals[phase], {_Mode(base, phase, degree): sympy.S.One}),
                (-reward, {ONE: sympy.S.One}),
            ]
            for (step, to), rate in row.rates.items():
                higher = range(degree, count)
                modes = {_Mode(base, to, at): sympy.binomial(at, degree) * step ** (at - degree) for at in higher}
                parts.append((-rate * base**step, modes))
            if base == 1 and degree == 0:
                parts += [(-rate, self._unknown(target)) for target, rate in row.resets.items() if target != STOPPED]
                parts += [(sympy.S.One, {MEAN: sympy.S.One})] * (self.origin is not None)
            yield combination(parts)

    def _solve(self, wanted: Sequence[Hashable], marked: Sequence[LevelState] = ()) -> dict[Hashable, LinearForm]:
        try:
            return super()._solve(wanted, marked)
        except NoOneSolution:
            raise self._threshold.needs_a_number() from None


@dataclass(frozen=True)
class _Mode:
    """The coefficient of k^degree · baseᵏ in one phase of the middle."""

    base: sympy.Expr
    phase: Phase
    degree: int
