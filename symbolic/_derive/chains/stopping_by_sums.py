"""The first passages of a birth-death chain whose size, thresholds or start are symbols.

The conditions cut the levels into runs. In a run where none holds, the chain moves until it leaves by an end, and a
`Passage` has the sums for that. An end of the range that the chain cannot leave is a trap, as in the gambler's ruin.
"""

import contextlib
import enum
import functools
from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._derive.birth_death import (
    LevelRates,
    LevelRun,
    LevelRuns,
    Passage,
    level_symbol,
    rates_by_list,
    rates_by_segment,
)
from symbolic._formula import Bound, Formula, Gate, Workspace
from symbolic._input import InputError, is_an_indicator, quote
from symbolic._mdp import StateLike, Until
from symbolic._printing import PaperPrinter, python_name

from .by_product_form import ByProductForm
from .stopping import Stopping


class _End(enum.IntEnum):
    """What a level does to the chain. Where several apply, the first counts."""

    LOSS = 0
    WIN = 1
    TRAP = 2


class StoppingBySums(Stopping):
    """A question without such symbols is answered in blocks, as for any chain."""

    _derivation: ByProductForm

    def time_until(self, condition: Until) -> Formula:
        if not self._is_open(condition):
            return super().time_until(condition)
        return self._walk(condition).time()

    def reward_until(self, condition: Until) -> Formula:
        if not self._is_open(condition):
            return super().reward_until(condition)
        return self._walk(condition).reward()

    def chance_of(self, condition: Until, before: Until | None) -> Formula:
        if not self._is_open(condition, before):
            return super().chance_of(condition, before)
        return self._walk(condition, before).chance()

    def _is_open(self, *conditions: Until | None) -> bool:
        """Return whether the levels cannot be listed, or a symbol says which are meant."""
        if not self._derivation.lists_every_state:
            return True
        states = self._states
        parts = list(self._start.values()) if isinstance(self._start, Mapping) else self._start
        written = [part for part in (parts if isinstance(parts, tuple | list) else [parts]) if _is_symbolic(part)]
        written = list(map(states.with_its_values, written))
        for condition in (condition for condition in conditions if condition is not None):
            with contextlib.suppress(InputError):  # the blocks say what is wrong with it
                name, expression = states.expression_of(condition)
                if is_an_indicator(expression) and name in (None, *states.vocabulary.measures):
                    written += [symbol for symbol in expression.free_symbols if symbol.name not in states.variables()]
        return any(map(_is_symbolic, written))

    def _walk(self, condition: Until, before: Until | None = None) -> "_Walk":
        k = sympy.Dummy("k", integer=True)
        loses = sympy.false if before is None else self._in_the_level(before, k)
        return _Walk(self._derivation, self._start, k, loses, self._in_the_level(condition, k))

    def _in_the_level(self, written: Until, k: sympy.Symbol) -> Boolean:
        states = self._states
        name, expression = states.expression_of(written)
        if name is not None and name not in states.vocabulary.measures:
            raise InputError(f"with symbols for the levels, give a condition on them, and not the event {quote(name)}")
        if expression in (0, 1):
            return sympy.S(expression == 1)
        if not is_an_indicator(expression):
            raise InputError(
                f"{quote(written)} is no condition: give one such as k >= 3, or the name of a measure that is one"
            )
        condition = expression.args[0].cond
        variables = {symbol for symbol in condition.free_symbols if symbol.name in states.variables()}
        if decisions := {symbol.name for symbol in variables} - {states.level_name}:
            raise InputError(f"with symbols for the levels, give a condition on them alone, without {min(decisions)}")
        return condition.xreplace(dict.fromkeys(variables, k))


def _is_symbolic(part: object) -> bool:
    return isinstance(part, sympy.Expr) and bool(part.free_symbols)


class _Walk:
    """One question. Without a start, the answer is a vector, as its entry at any level."""

    def __init__(
        self, derivation: ByProductForm, start: StateLike | None, k: sympy.Symbol, loses: Boolean, wins: Boolean
    ) -> None:
        self._rates = rates = _rates_of(derivation)
        domain = derivation.description.domain
        self._gate = gate = Gate(domain)
        self._start = self._any_level(derivation) if start is None else derivation.states.any_level(start, gate)
        bound = Bound("the start", self._start, rates.low, rates.high).at({})
        self._levels = bound if start is None else None
        symbols = domain.symbols | self._start.free_symbols | (sympy.Tuple(loses, wins).free_symbols - {k})
        gate.domain = replace(gate.domain, symbols=symbols).within(bound)

        ends = ((rates.low, rates.birth), (rates.high, rates.death))
        traps = sympy.Or(*(sympy.Eq(k, end) for end, way_out in ends if way_out(end) == 0))
        found = LevelRuns([loses, wins, traps], k, rates.low, rates.high, gate)
        self._runs, self._facts = found.runs, found.facts
        self._space = Workspace(gate.domain)

    def _any_level(self, derivation: ByProductForm) -> sympy.Symbol:
        if "k" in {python_name(symbol.name) for symbol in derivation.description.domain.symbols}:
            raise InputError("k is already a symbol of this model: pass another symbol for the start")
        return level_symbol("k", self._rates.low)

    def chance(self) -> Formula:
        def value(place: int) -> sympy.Expr:
            if (end := self._runs[place].first) is not None:
                return sympy.Integer(end == _End.WIN)
            if not any(self._beside(place)):
                return sympy.S.Zero
            below, above = (run is not None and run.first == _End.WIN for run in self._beside(place))
            return self._passage(place).chance(self._start, below, above)

        return self._by_run("chance_of", "P", value)

    def time(self) -> Formula:
        def value(place: int) -> sympy.Expr:
            if (end := self._runs[place].first) is not None:
                return sympy.oo if end == _End.TRAP else sympy.S.Zero
            neighbours = list(filter(None, self._beside(place)))
            if not neighbours:
                return sympy.oo
            passage = self._passage(place)
            if all(run.first != _End.TRAP for run in neighbours):
                return passage.earned(self._start, None)
            passage.require_both_ways()
            return sympy.oo

        return self._by_run("time_until", "T", value)

    def reward(self) -> Formula:
        def value(place: int) -> sympy.Expr:
            run = self._runs[place]
            ends = [run] if run.first is not None else list(filter(None, self._beside(place)))
            traps = [end for end in ends if end.first == _End.TRAP]
            if not ends or any(self._rates.reward(level) != 0 for trap in traps for level in (trap.low, trap.high)):
                raise InputError(
                    "the chain may never stop and go on earning, so its reward has no value: "
                    "give a condition that comes to hold, or use discounted"
                )
            if run.first is not None:
                return sympy.S.Zero
            return self._passage(place).earned(self._start, self._rates.reward)

        return self._by_run("reward_until", "V", value)

    def _beside(self, place: int) -> tuple[LevelRun | None, LevelRun | None]:
        below, above = self._runs[max(place - 1, 0) : place], self._runs[place + 1 : place + 2]
        return next(iter(below), None), next(iter(above), None)

    def _passage(self, place: int) -> Passage:
        run = self._runs[place]
        count = sum(earlier.first is None for earlier in self._runs[:place])
        return Passage(self._rates, (run.low, run.high), self._facts, self._space, self._gate, count)

    def _by_run(self, title: str, letter: str, value_in: Callable[[int], sympy.Expr]) -> Formula:
        """Return the value in the run of the start, with a case for each that it may be in."""
        start, facts, runs = self._start, self._facts, self._runs
        value_in = functools.cache(value_in)
        possible = [
            place for place, run in enumerate(runs) if not facts.with_(start - run.low, run.high - start).are_impossible
        ]

        def reaches_further(place: int) -> bool:
            """A passage's sums hold at the levels beside their run too, which then need no case."""
            return place in possible and runs[place].first is None and value_in(place) not in (0, 1, sympy.oo)

        cases: list[tuple[sympy.Expr, Boolean | bool]] = []
        for place in possible:
            last = runs[place].high + int(reaches_further(place)) - int(reaches_further(place + 1))
            is_the_last = place == possible[-1] or facts.proves(last - start)
            if is_the_last or not facts.proves(start - last - 1):
                if cases and cases[-1][0] == value_in(place):
                    cases.pop()
                cases.append((value_in(place), is_the_last or start <= last))
            if is_the_last:
                break
            facts = facts.with_(start - last - 1)
        name = f"{letter}({PaperPrinter().doprint(start)})"
        return self._space.scalar(title, name, sympy.Piecewise(*cases), *self._gate.conditions, levels=self._levels)


def _rates_of(derivation: ByProductForm) -> LevelRates:
    if derivation.description.segments:
        return rates_by_segment(derivation.description)
    return rates_by_list(derivation.description, int(derivation.states.at(0)[0]))
