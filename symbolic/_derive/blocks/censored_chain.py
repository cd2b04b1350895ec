"""An unbounded chain as finitely many linear equations: its own below some level, and from there the censored ones.

Each state has an equation  total·x(s) − Σ rate·x(t) = reward − η·time.  For a total reward η is 0, and whatever stops
the chain or discounts it counts only in `total`. For the long run x is the potential, and η the mean. From the first
folded level on, the equation is the downward one of `TailFactors`, with the w of the reward and the w of 1. A reset is
one more reward there: its rate times the x of its target.

These equations lead only down, so a question about some states meets finitely many. They are solved exactly. The
generating function of the levels above gives the formula at any level.
"""

import collections
import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import sympy

from symbolic._formula import LinearForm, solved, solved_for, too_large
from symbolic._input import InputError
from symbolic._mdp import Phase, PhaseRow, TailBlocks

from .convergence import require_convergence
from .geometric_terms import Terms, coefficient_of, powers_in, series_of, shifted, value_at
from .tail_factors import TailFactors
from .tail_roots import Roots

LevelState: TypeAlias = tuple[sympy.Expr, Phase]

STOPPED: LevelState = (sympy.oo, ())
"""The target of a reset that ends the chain, as a discount does. Nothing is earned there."""

MEAN, ONE = "mean", "one"
"""The keys of η and of the constant, in a linear form whose other keys are states."""

_MOST_EQUATIONS = 400


class NoOneSolution(InputError):
    """The equations have no solution, or several."""

    def __init__(self) -> None:
        super().__init__("the equations of this chain have no one solution in symbols: use numeric.evaluate")


class StateEquation(NamedTuple):
    total: sympy.Expr
    rates: dict[LevelState, sympy.Expr]
    reward: sympy.Expr
    time: sympy.Expr = sympy.S.One


@dataclass(frozen=True)
class LevelRows:
    """What happens in each state: in those `below` the level `first`, and from there in each phase of the `tail`."""

    variable: sympy.Symbol
    first: sympy.Expr
    tail: Mapping[Phase, PhaseRow]
    below: Mapping[LevelState, PhaseRow] = field(default_factory=dict)

    @property
    def width(self) -> int:
        """The longest step in the tail, and at least 1."""
        return max((abs(step) for row in self.tail.values() for step, _ in row.rates), default=0) or 1

    def has(self, state: LevelState) -> bool:
        return state in self.below or bool((state[0] - self.first).is_nonnegative and state[1] in self.tail)

    def row(self, state: LevelState) -> PhaseRow:
        if state in self.below:
            return self.below[state]
        row, level = self.tail[state[1]], {self.variable: state[0]}
        rates, resets = ({to: rate.xreplace(level) for to, rate in part.items()} for part in (row.rates, row.resets))
        return PhaseRow(row.values, rates, row.reward.xreplace(level), resets)

    def blocks(self, phases: Iterable[Phase]) -> TailBlocks:
        """Return the blocks of some phases, which no step leaves."""
        phases = sorted(phases)
        return TailBlocks(self.variable, phases, [self.tail[phase] for phase in phases])


def require_settled(blocks: TailBlocks) -> None:
    """Refuse a tail whose rates change with the level."""
    if not blocks.settles:
        raise InputError(f"this formula needs rates that settle as {blocks.variable} grows: use numeric.evaluate")


def own_equation(level: sympy.Expr, row: PhaseRow) -> StateEquation:
    """Return the equation of a state in which the chain is not censored."""
    rates: dict[LevelState, sympy.Expr] = collections.defaultdict(lambda: sympy.S.Zero, row.resets)
    for (step, phase), rate in row.rates.items():
        rates[level + step, phase] += rate
    total = sympy.Add(*rates.values())
    return StateEquation(total, {to: rate for to, rate in rates.items() if to != STOPPED and rate != 0}, row.reward)


def combination(parts: Iterable[tuple[sympy.Expr, Mapping[Any, sympy.Expr]]]) -> dict[Any, sympy.Expr]:
    """Return the sum of some linear forms, each times a factor."""
    terms = collections.defaultdict(list)
    for factor, form in parts:
        for key, coefficient in form.items():
            terms[key].append(factor * coefficient)
    return {key: sympy.Add(*summands) for key, summands in terms.items()}


class CensoredChain:
    """The chain of some `rows`, whose tail is folded in the phases of the `blocks`, from the level `first` on.

    With an `origin` it is for the long run, and the potential is 1 there. The other arguments are for `TailFactors`.
    """

    in_names = False

    def __init__(
        self,
        rows: LevelRows,
        blocks: TailBlocks,
        roots: Roots,
        first: sympy.Expr,
        origin: LevelState | None = None,
        passages: bool = True,
        escaping: Iterable[Phase] = (),
    ) -> None:
        require_settled(blocks)
        self.rows, self.blocks, self.roots, self.first, self.origin = rows, blocks, roots, first, origin
        self.places = {phase: place for place, phase in enumerate(blocks.phases)}
        self._passages, self._escaping = passages, [self.places[phase] for phase in escaping]
        self.fixed: dict[LevelState, StateEquation] = {}  # equations that take the place of a state's own
        self.fixed_phases: dict[Phase, StateEquation] = {}  # and that of each state of a phase, from `first` on
        self._known: dict[LevelState, StateEquation] = {}

    @functools.cached_property
    def factors(self) -> TailFactors:
        return TailFactors(self.blocks, self.roots, self.in_names, self._passages, self._escaping)

    def is_folded(self, state: LevelState) -> bool:
        return state[1] in self.places and bool((state[0] - self.first).is_nonnegative)

    def equation(self, state: LevelState) -> StateEquation:
        if state[1] in self.fixed_phases and state[0] >= self.first:
            return self.fixed_phases[state[1]]
        if state not in self._known:
            self._known[state] = self._folded(state) if self.is_folded(state) else self._own(state)
        return self.fixed.get(state) or self._known[state]

    def equations(self, states: Iterable[LevelState]) -> dict[LevelState, StateEquation]:
        """Return the equations of these states, and of all those that they lead to."""
        equations, waiting = {}, list(states)
        while waiting:
            if (state := waiting.pop()) not in equations:
                equations[state] = self.equation(state)
                waiting += equations[state].rates
        return equations

    def require_convergence(self) -> None:
        """Record that the rewards of the tail have a finite mean, if they grow like a power zᵏ."""
        if any(powers_in(row.reward, self.rows.variable) for row in self.blocks.rows):
            earned = self._sources[ONE]
            for base in dict.fromkeys(base for terms in earned for base in terms):
                places = [place for place, terms in enumerate(earned) if base in terms]
                require_convergence(self.roots.gate, self.blocks, base, places)

    def mean(self) -> sympy.Expr:
        """Return the long-run mean η of the reward."""
        return self._solve([MEAN])[MEAN].get(ONE, sympy.S.Zero)

    def law(self, states: Sequence[LevelState]) -> list[sympy.Expr]:
        """Return the stationary probabilities of states that are not folded. Each is the mean of one more reward."""
        means = self._solve([MEAN], marked=states)[MEAN]
        return [means.get((ONE, state), sympy.S.Zero) for state in states]

    def values(self, forms: Sequence[LinearForm]) -> list[sympy.Expr]:
        """Return some linear forms in the potentials, or in the total rewards."""
        forms = [combination((factor, self._unknown(key)) for key, factor in form.items()) for form in forms]
        solution = self._solve([key for form in forms for key in form if key != ONE]) | {ONE: {ONE: sympy.S.One}}
        return [
            sympy.Add(*(factor * solution[key].get(ONE, sympy.S.Zero) for key, factor in form.items()))
            for form in forms
        ]

    def at_any_level(self, phase: Phase) -> tuple[Terms, sympy.Expr] | None:
        """Return the potential or the total reward in a folded phase, and the level from which that holds; or None."""
        return None if self.in_names else self.from_the_first_level(*self.series_above(phase))

    def series_above(self, phase: Phase) -> tuple[sympy.Expr, sympy.Symbol]:
        """Return the generating function Σ yⁿ x(first + n) of a folded phase, and its y."""
        y, first, downward = sympy.Dummy(), self.first, self.factors.downward
        places = sorted(place for place in self.places.values() if self.factors.leads[self.places[phase], place])
        # It solves M(y) X = these forms, in which the levels below the first are known.
        forms = []
        for place in places:
            form = {key: series_of(earned[place], first, y) for key, earned in self._sources.items()}
            known = (
                (-block[place, to] * y**above, {(first + above - fall, self.blocks.phases[to]): sympy.S.One})
                for fall, block in downward.items()
                for above in range(fall)
                for to in places
                if block[place, to] != 0
            )
            forms.append(combination([(sympy.S.One, {key: part for key, part in form.items() if part != 0}), *known]))
        matrix = sum(
            (block.extract(places, places) * y**fall for fall, block in downward.items()), sympy.zeros(len(places))
        )
        series = solved(matrix, sympy.Matrix(self.values(forms)))[places.index(self.places[phase])]
        return series, y

    def from_the_first_level(self, series: sympy.Expr, y: sympy.Symbol) -> tuple[Terms, sympy.Expr] | None:
        """Return the terms of a sequence, and the level from which they hold, given Σ yⁿ value(first + n)."""
        coefficient = coefficient_of(series, y, self.roots)
        return coefficient and (shifted(coefficient[0], -self.first), self.first + coefficient[1])

    @functools.cached_property
    def _sources(self) -> dict[Hashable, list[Terms]]:
        """The w of each part of the right side, by its key: of the reward, of the time, and of each reset."""
        factors, rewards = self.factors, [row.reward for row in self.blocks.rows]
        sources: dict[Hashable, list[Terms]] = {ONE: factors.earned("f", rewards)}
        if self.origin is not None:
            times = factors.earned("t", [sympy.S.One] * len(rewards))
            sources[MEAN] = [{base: [-part for part in parts] for base, parts in terms.items()} for terms in times]
        targets = [target for target in self.blocks.resets if target != STOPPED]
        for number, target in enumerate(targets):
            sources[target] = factors.earned(f"q{number + 1}", self.blocks.resets[target])
        return sources

    def _own(self, state: LevelState) -> StateEquation:
        return own_equation(state[0], self.rows.row(state))

    def _folded(self, state: LevelState) -> StateEquation:
        level, place = state[0], self.places[state[1]]
        parts = {key: value_at(earned[place], level) for key, earned in self._sources.items()}
        reward, time = parts.pop(ONE), -parts.pop(MEAN, sympy.S.Zero)
        falls = (
            (-block[place, to], {(level - fall, phase): sympy.S.One})
            for fall, block in self.factors.downward.items()
            for phase, to in self.places.items()
            if (fall, to) != (0, place)
        )
        rates = combination([(sympy.S.One, parts), *falls])
        # With R by name, a rate that is 0 may not look so. Its target may then be no state.
        kept = {to: rate for to, rate in rates.items() if rate != 0 and self._is_a_state(to)}
        return StateEquation(self.factors.downward[0][place, place], kept, reward, time)

    def _is_a_state(self, state: LevelState) -> bool:
        return self.rows.has(state)

    def _unknown(self, key: Hashable) -> LinearForm:
        """Return the x of a state in terms of the unknowns. Any other key stands for itself."""
        return {key: sympy.S.One}

    def _zeros(self, wanted: Sequence[Hashable], marked: Sequence[LevelState]) -> list[LinearForm]:
        """Return linear forms that are 0, and that decide these unknowns."""
        states = [key for key in (*wanted, self.origin) if isinstance(key, tuple)]
        equations = self.equations(states)
        if len(equations) > _MOST_EQUATIONS:
            raise too_large()
        return [
            self._as_a_zero(state, equation) | ({(ONE, state): -sympy.S.One} if state in marked else {})
            for state, equation in equations.items()
        ]

    def _as_a_zero(self, state: LevelState, equation: StateEquation) -> LinearForm:
        constants = {ONE: -equation.reward} | ({} if self.origin is None else {MEAN: equation.time})
        moves = ((-rate, self._unknown(to)) for to, rate in equation.rates.items())
        return combination([(equation.total, self._unknown(state)), (sympy.S.One, constants), *moves])

    def _solve(self, wanted: Sequence[Hashable], marked: Sequence[LevelState] = ()) -> dict[Hashable, LinearForm]:
        """Each `marked` state has one more reward of its own, which is 1 there."""
        zeros = self._zeros(wanted, marked)
        if self.origin is not None:
            zeros.append(self._unknown(self.origin) | {ONE: -sympy.S.One})
        solution = solved_for(wanted, zeros, [ONE, *((ONE, state) for state in marked)])
        if solution is None:
            raise NoOneSolution
        return solution
