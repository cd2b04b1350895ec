"""The mean of an unbounded chain whose blocks change near its lowest level and near a symbol N, as under an N-policy.

Between the two, the potentials are sums of polynomials times zᵏ, for the roots z of det(D + L z + A z²). The levels
near the ends have unknowns of their own, and the tail is folded in. One linear system gives the mean for every large N.
"""

import functools
import itertools
from collections.abc import Iterable, Sequence

import sympy

from symbolic._formula import Domain, Gate, Workspace, solved_for
from symbolic._input import InputError
from symbolic._mdp import Assignment, BoundModel, Eventually, OneLevel, Phase, PhaseRow, RepeatingLevels, TailBlocks

from .rate_matrix import TailFormulas
from .tail_conditions import assume_signs, require_rates

_MOST_PHASES = 6


class OpenThreshold:
    """`mean` holds from N = `least` on. Its names and its conditions are in `space`."""

    def __init__(
        self, instance: BoundModel, rule: Assignment, tail: RepeatingLevels, measure: sympy.Expr | None, stable: Domain
    ) -> None:
        self.space = Workspace(stable)
        self._gate = Gate(stable)
        self._declaration, self._rule, self._measure = instance.declaration, rule, measure
        self._k = tail.variable
        symbols = set().union(*(start.free_symbols for start in tail.starts))
        self.N = N = min(symbols, key=sympy.default_sort_key)
        if len(symbols) > 1 or len(tail.phases) > _MOST_PHASES or instance.declaration.start:
            raise self._needs_a_number()
        self._for_large_N = Eventually(N, instance.numbers)
        self._eta = sympy.Dummy()
        self._unknowns: list[sympy.Dummy] = []
        self._equations: list[sympy.Expr] = []
        self._g = functools.cache(self._potential)

        # Far from both ends, k is large and N is larger.
        before_N, past_the_start = Eventually(N, instance.numbers), Eventually(self._k)
        middle = OneLevel(
            self._declaration, self._k, lambda part, values: past_the_start.value(before_N.value(part, values), {})
        )
        rows = [middle.under(phase, rule) for phase in middle.phases]
        rewards = [self._value(middle, row) for row in rows]
        low = tail.read(self._declaration.states[self._k].low, {})
        margin = len(rows) + 1  # a singular block has solutions that last so many levels
        self._last_low = max(self._offsets([*past_the_start.starts, low], sympy.S.Zero)) + margin
        self._first_high = -max(self._offsets(before_N.starts, self._k), default=0) - margin
        self._top = max(self._offsets(tail.starts, N))
        self._powers: dict[sympy.Expr, sympy.Expr] = {}
        self._modes = self._in_the_middle(TailBlocks(self._k, middle.phases, rows), rewards)

        levels = [
            *map(sympy.Integer, range(low, self._last_low + 2)),
            *(N + at for at in range(self._first_high - 1, self._top)),
        ]
        self._assume_positive_rates(middle)
        for level in levels:
            here = OneLevel(self._declaration, level, self._for_large_N.value)
            for phase in here.phases:
                row = here.under(phase, rule)
                self._equations.append(self._value(here, row) - self._eta + self._drift(level, phase, row.rates))
            self._assume_positive_rates(here)
        self._at_the_top(tail)
        assumed = [*before_N.assumed, *past_the_start.assumed, *self._for_large_N.assumed]
        if any(holds.has(self._k) for holds in assumed):
            raise self._needs_a_number()
        assume_signs(self._gate, assumed)
        numbers = [start for start in (*self._for_large_N.starts, *before_N.starts) if start.is_Integer]
        numbers += [start - self._top for start in tail.starts if start.is_Integer]
        self.least = int(max([self._last_low - self._first_high + 3, *numbers]))
        self.mean = self._solve()
        self.space.require(self._gate.conditions)

    def _assume_positive_rates(self, level: OneLevel) -> None:
        """A rate of 0 could leave the chain with several closed classes."""
        require_rates(self._gate, level)
        assume_signs(self._gate, [rate > 0 for _, rate in level.open_rates if not rate.has(self._k)])

    def _value(self, level: OneLevel, row: PhaseRow) -> sympy.Expr:
        return row.reward if self._measure is None else level.read(self._measure, row.values)

    def _offsets(self, starts: Iterable[sympy.Expr], origin: sympy.Expr) -> list[int]:
        """Return by how much each start that is no plain number lies past the origin."""
        whole = sympy.Dummy(integer=True) if origin.is_Symbol else origin
        offsets = [
            start.xreplace({origin: whole}) - whole for start in starts if start.has(origin) or not origin.is_Symbol
        ]
        if not all(offset.is_Integer for offset in offsets):
            raise self._needs_a_number()
        return list(map(int, offsets))

    def _unknown(self) -> sympy.Dummy:
        self._unknowns.append(sympy.Dummy())
        return self._unknowns[-1]

    def _in_the_middle(
        self, blocks: TailBlocks, rewards: Sequence[sympy.Expr]
    ) -> dict[sympy.Expr, dict[Phase, sympy.Expr]]:
        """Return for each z a polynomial by phase, and note the equations that make their sum a solution."""
        k, z = self._k, sympy.Dummy()
        if not blocks.settles or not all(reward.is_polynomial(k) for reward in rewards):
            raise self._needs_a_number()
        determinant = sympy.factor((blocks.down + blocks.local * z + blocks.up * z**2).det())
        factors = {
            factor: power for factor, power in determinant.as_powers_dict().items() if factor.has(z) and factor != z
        }
        if determinant == 0 or any(factor.diff(z).has(z) for factor in factors):
            raise self._needs_a_number()
        counts = {sympy.factor(-factor.subs(z, 0) / factor.diff(z)): power for factor, power in factors.items()}
        counts[sympy.S.One] += max(int(sympy.degree(reward + z, k)) for reward in rewards) + 1

        modes = {}
        for root, count in counts.items():
            modes[root] = p = {
                phase: sympy.Add(*(self._unknown() * k**power for power in range(count))) for phase in blocks.phases
            }
            self._powers[root] = sympy.S.One if root == 1 else sympy.Dummy()
            for phase, row, reward in zip(blocks.phases, blocks.rows, rewards, strict=True):
                drift = sum(
                    rate * (p[to].subs(k, k + step) * root**step - p[phase]) for (step, to), rate in row.rates.items()
                )
                self._equations += sympy.Poly(drift + (reward - self._eta) * int(root == 1), k).coeffs()
        return modes

    def _potential(self, level: sympy.Expr, phase: Phase) -> sympy.Expr:
        is_high = level.has(self.N)
        offset = level - self.N if is_high else level
        if offset >= self._first_high if is_high else offset <= self._last_low:
            return self._unknown()
        terms = (
            p[phase].subs(self._k, level) * z**offset * (self._powers[z] if is_high else 1)
            for z, p in self._modes.items()
        )
        return sympy.Add(*terms)

    def _drift(self, level: sympy.Expr, phase: Phase, rates: dict[tuple[int, Phase], sympy.Expr]) -> sympy.Expr:
        return sympy.Add(
            *(rate * (self._g(level + step, to) - self._g(level, phase)) for (step, to), rate in rates.items())
        )

    def _at_the_top(self, tail: RepeatingLevels) -> None:
        rows = [tail.under(phase, self._rule) for phase in tail.phases]
        blocks, top = TailBlocks(self._k, tail.phases, rows, tail.phase_text), self.N + self._top
        formulas = TailFormulas(blocks, self.space, self._gate)
        excess = [self._value(tail, row) - self._eta for row in rows]
        above = formulas.written_out_above(top, excess)
        for place, phase in enumerate(tail.phases):
            rates = {(0, to): formulas.within[place, at] for at, to in enumerate(tail.phases)}
            rates |= {(-1, to): rate for at, to in enumerate(tail.phases) if (rate := blocks.down[place, at]) != 0}
            self._equations.append(excess[place].subs(self._k, top) + above[place] + self._drift(top, phase, rates))

    def _solve(self) -> sympy.Expr:
        mean = solved_for(self._eta, self._unknowns, self._equations, [self.N, *self._powers.values()])
        if mean is None:
            raise self._needs_a_number()
        self._exclude_double_roots(mean)
        return mean.xreplace({power: z**self.N for z, power in self._powers.items() if z != 1})

    def _exclude_double_roots(self, mean: sympy.Expr) -> None:
        """Where two roots meet, the mean may read 0/0."""
        divisor = sympy.Mul(*(power.base for power in mean.atoms(sympy.Pow) if power.exp.is_negative))
        divisors = sympy.factor_terms(divisor).as_powers_dict().keys()
        for one, other in itertools.combinations(self._powers, 2):
            are_in_it = all(z == 1 or mean.has(self._powers[z]) for z in (one, other))
            for factor, _ in sympy.factor_list(sympy.numer(sympy.together(one - other)))[1]:
                if are_in_it or divisors & {factor, -factor}:
                    assume_signs(self._gate, [sympy.Ne(*_sides_of(factor))])

    def _needs_a_number(self) -> InputError:
        return InputError(f"this model has no formula for every {self.N}: give a number to {self.N}")


def _sides_of(difference: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Return its positive terms, and the others without their sign."""
    terms = sympy.Add.make_args(difference)
    subtracted = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    return difference + subtracted, subtracted
