"""The tail of a model with an unbounded variable: the levels from which nothing changes any more.

That variable is the *level*, and the others make up the *phase*. In the tail each rate is free of the level, and each
reward is a polynomial in it. With no other variable, both may be any ratios of polynomials.

An event there either changes the level by a whole *step* of any fixed size, or is a *reset*: it leads to one fixed
level, however high it starts.
"""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError, quote, sign_of_number
from symbolic._mdp.language import Assignment, BoundModel, Declaration, Eventually, Move, Span, breakpoints_of
from symbolic._mdp.states import allowed_text, simplest_total, too_likely

MAX_PHASES = 300
_MOST_CHOICES = 2_000  # in one phase

Phase: TypeAlias = tuple[int, ...]
Read: TypeAlias = Callable[[sympy.Basic, Assignment], sympy.Basic]
"""From an expression and some values to what it is at one level."""


class PhaseRow(NamedTuple):
    """What one choice does in one phase."""

    values: Assignment  # of the variables and the decisions
    rates: dict[tuple[int, Phase], sympy.Expr]  # by the step in the level, and the new phase
    reward: sympy.Expr
    resets: Mapping[tuple[sympy.Expr, Phase], sympy.Expr] = {}  # by the new level and the new phase
    stopping: sympy.Expr = sympy.S.Zero  # the rate of stopping, in a chain that is watched until something happens

    @property
    def all_rates(self) -> list[sympy.Expr]:
        """The rate of each step and each reset, and that of stopping."""
        return [*self.rates.values(), *self.resets.values(), self.stopping]

    @property
    def has_an_exit(self) -> bool:
        """Whether the chain can leave the tail from any height."""
        return bool(self.resets) or self.stopping != 0


class OneLevel:
    """The phases of one level, and what the events do there. The level is an expression.

    `open_rates` gathers the name and the rate of each event whose rate has a parameter, in the rows asked for so far.
    In discrete time, `open_totals` gathers the sums of a row's chances that have one. Steps of more than one level,
    and resets, are refused unless the caller `takes_jumps`.
    """

    def __init__(self, declaration: Declaration, level: sympy.Expr, read: Read, takes_jumps: bool = False) -> None:
        assert declaration.unbounded is not None
        self.declaration = declaration
        self.variable = declaration.unbounded
        self.others = [symbol for symbol in declaration.states if symbol != self.variable]
        self.read = read
        self.open_rates: dict[tuple[str, sympy.Expr], None] = {}
        self.open_totals: dict[sympy.Expr, None] = {}
        self._level = level
        self._takes_jumps = takes_jumps

    @functools.cached_property
    def phases(self) -> list[Phase]:
        """In lexicographic order."""
        states = [{self.variable: self._level}]
        for symbol in self.others:
            span, listed = self.declaration.states[symbol], self.declaration.listed.get(symbol)
            ranges = [listed or range(*self._ends(symbol, span, state)) for state in states]
            if sum(map(len, ranges)) > MAX_PHASES:
                raise InputError(f"beside an unbounded variable, the others may have {MAX_PHASES} combinations at most")
            states = [
                state | {symbol: sympy.Integer(value)}
                for state, values in zip(states, ranges, strict=True)
                for value in values
            ]
        return [tuple(int(state[symbol]) for symbol in self.others) for state in states]

    def state(self, phase: Phase) -> Assignment:
        return {self.variable: self._level, **dict(zip(self.others, map(sympy.Integer, phase), strict=True))}

    def phase_of(self, values: Assignment) -> Phase:
        return tuple(int(values[symbol]) for symbol in self.others)

    def phase_text(self, phase: Phase) -> str:
        """Return a phase as a message shows it, with its words."""
        names, labels = [symbol.name for symbol in self.others], self.declaration.labels
        return str(labels.word(names[0], phase[0])) if len(phase) == 1 else labels.state_text(names, phase)

    def under(self, phase: Phase, rule: Assignment) -> PhaseRow:
        """Return the row in which each decision is this expression, which must be allowed there."""
        state = self.state(phase)
        values = state | {symbol: self.read(value, state) for symbol, value in rule.items()}
        for symbol, allowed in self.declaration.decisions.items():
            tests = [symbol >= allowed.low, symbol <= allowed.high] if isinstance(allowed, Span) else []
            for test in tests or [sympy.Or(*(sympy.Eq(symbol, choice) for choice in allowed))]:
                if self.read(test, values) is sympy.false:
                    labels = self.declaration.labels
                    taken = labels.shown(values[symbol], symbol.name)
                    raise InputError(
                        f"for large {self.variable} the policy has {symbol} = {quote(taken)}, "
                        f"but {symbol} must be {allowed_text(allowed, words=labels.words(symbol.name))}"
                    )
        return self.row(values)

    def row(self, values: Assignment) -> PhaseRow:
        """Return what the events do, at these values of the variables and the decisions."""
        rates: dict[tuple[int, Phase], sympy.Expr] = {}
        resets: dict[tuple[sympy.Expr, Phase], sympy.Expr] = {}
        reward = self.read(self.declaration.reward, values)
        for event in self.declaration.events:
            when = self.read(event.when, values)
            if when is not sympy.true and when is not sympy.false:
                raise InputError(f"whether {event.name} happens hangs on {quote(when)}: give values that decide that")
            rate = self.read(event.rate, values) if when else sympy.S.Zero
            if rate != 0:
                self._check(event, rate)
                reward += rate * self.read(event.reward, values)
                level, new_phase = self._target(event, values)
                step = self._step(event, level)
                if step is None:
                    resets[level, new_phase] = resets.get((level, new_phase), 0) + rate
                else:
                    rates[step, new_phase] = rates.get((step, new_phase), 0) + rate
        if self.declaration.is_discrete:
            self._check_the_total(simplest_total(sympy.Add(*rates.values(), *resets.values())))
        rates.pop((0, self.phase_of(values)), None)
        return PhaseRow(values, rates, reward, resets)

    def _check(self, event: Move, rate: sympy.Expr) -> None:
        """Refuse an event's rate if it is negative. Another event with the same target could hide that."""
        if rate.is_number and sign_of_number(rate) < 0:
            raise InputError(f"for large {self.variable}, {event.name} has the negative rate {quote(rate)}")
        if rate.free_symbols - {self.variable}:
            self.open_rates[event.name, rate] = None

    def _check_the_total(self, total: sympy.Expr) -> None:
        """Refuse the chances of a row if they sum to more than 1."""
        if total.is_number and total != 1 and sign_of_number(total - 1) > 0:
            raise InputError(too_likely(f"for large {self.variable}", total))
        if total.free_symbols - {self.variable}:
            self.open_totals[total] = None

    def _target(self, event: Move, values: Assignment) -> tuple[sympy.Expr, Phase]:
        level, *phase = (self.read(event.to.get(symbol, symbol), values) for symbol in (self.variable, *self.others))
        if not all(value.is_Integer for value in phase):
            raise InputError(f"for large {self.variable}, {event.name} must lead to a fixed phase, not to {phase}")
        return sympy.expand(level), tuple(map(int, phase))

    def _step(self, event: Move, level: sympy.Expr) -> int | None:
        """Return by how much an event changes the level, from the level that it leads to; or None for a reset."""
        k, step, of_the_level = self.variable, sympy.expand(level - self._level), self._level.free_symbols
        change = f"{event.name} changes {k} by {quote(step)}"
        if step not in (-1, 0, 1) and not self._takes_jumps:
            raise InputError(f"{change}, and here an unbounded variable may change by at most one")
        if step.is_Integer:
            return int(step)
        if step.is_number or (level.is_number and not level.is_Integer):
            raise InputError(f"{change}, and {k} must stay a whole number")
        if not step.free_symbols & of_the_level:
            raise InputError(f"{change}: give a number to {min(map(str, step.free_symbols))}")
        if level.free_symbols & of_the_level:
            raise InputError(f"{change}, and an unbounded variable must change by a fixed step, or go to a fixed value")
        return None

    def _ends(self, symbol: sympy.Symbol, span: Span, values: Assignment) -> tuple[int, int]:
        """Return the first value of a range, and the one past its last."""
        low, high = (self.read(end, values) for end in span)
        if sympy.Tuple(low, high).has(self.variable):
            raise InputError(
                f"the range of {symbol}, {low} … {high}, must stop growing with {self.variable}, and be finite"
            )
        if not (low.is_Integer and high.is_Integer):
            raise InputError(f"the range of {symbol}, {low} … {high}, needs whole numbers for its ends here")
        return int(low), int(high) + 1


class RepeatingLevels(OneLevel):
    """The level is the variable itself. Each row that is asked for may move `starts` up, and add to `width`.

    Attributes:
        width: The longest step, up or down, and at least 1.
    """

    def __init__(self, bound_model: BoundModel) -> None:
        declaration = bound_model.declaration
        assert declaration.unbounded is not None
        self._eventually = Eventually(declaration.unbounded, bound_model.numbers)
        super().__init__(declaration, declaration.unbounded, self._eventually.value, takes_jumps=True)
        self.width = 1
        self._reset_to: set[sympy.Expr] = set()
        lowest = [self.read(declaration.states[self.variable].low, self.state(phase)) for phase in self.phases]
        # The levels to which the tail steps down must have its phases too, so that the blocks down are square.
        self._have_the_phases = {*self._eventually.starts, *lowest}
        self._least = {level + 1 for level in self._have_the_phases}
        if declaration.start:
            self._least.add(self.read(declaration.start[self.variable], {}))

    @property
    def starts(self) -> set[sympy.Expr]:
        """The tail starts at the greatest of these levels."""
        return self._least | self._eventually.starts | {level + self.width for level in self._reset_to}

    def start_from(self, level: sympy.Expr | int) -> None:
        """Let the tail start at this level, or higher."""
        self._least.add(sympy.S(level))

    @property
    def assumed(self) -> list[Boolean]:
        """The signs that were taken without proof, to tell what the tail is."""
        return self._eventually.assumed

    def row(self, values: Assignment) -> PhaseRow:
        row = super().row(values)
        for step, phase in row.rates:
            if phase not in self.phases:
                raise InputError(
                    f"for large {self.variable}, an event leaves the ranges: "
                    f"it leads to the phase {self.phase_text(phase)}"
                )
            self.width = max(self.width, abs(step))
            if step < -1:
                self._least |= {level - step for level in self._have_the_phases}
        self._reset_to |= {level for level, _ in row.resets}
        for rate in (*row.rates.values(), *row.resets.values()):
            if rate.has(self.variable):
                self._require_a_rate(rate)
        rates = {target: self._simplest(rate) for target, rate in row.rates.items()}
        resets = {target: self._simplest(rate) for target, rate in row.resets.items()}
        return PhaseRow(values, rates, self._summable(row.reward), resets)

    def values_of(self, expression: sympy.Expr, rows: Sequence[PhaseRow]) -> list[sympy.Expr]:
        """Return a reward or a measure in each of some rows."""
        return [self._summable(self.read(expression, row.values)) for row in rows]

    def choices(self, phase: Phase, beside: Assignment | None = None) -> list[PhaseRow]:
        """Return a row for each choice that may be best, in their order. It may be `beside` some decisions too."""
        choices = [self.state(phase)]
        for symbol in self.declaration.decisions:
            choices = [
                values | {symbol: value} for values in choices for value in self._candidates(symbol, values, beside)
            ]
            if len(choices) > _MOST_CHOICES:
                raise InputError(f"for large {self.variable}, a state may have {_MOST_CHOICES:,} choices at most")
        return list(map(self.row, choices))

    def _candidates(self, symbol: sympy.Symbol, values: Assignment, beside: Assignment | None) -> list[sympy.Expr]:
        allowed = self.declaration.decisions[symbol]
        if not isinstance(allowed, Span):
            listed = list(dict.fromkeys(self.read(choice, values) for choice in allowed))
            if any(choice.has(self.variable) for choice in listed):
                raise InputError(f"the choices of {symbol} must stop changing with {self.variable}")
            return listed
        low, past = self._ends(symbol, allowed, values)
        breakpoints = breakpoints_of(self.declaration, symbol)
        if breakpoints is None or past - low <= 3:
            return list(map(sympy.Integer, range(low, past)))
        near = [] if beside is None else [beside[symbol] + step for step in (-1, 0, 1)]
        inside = {low, past - 1, *self._clip([*breakpoints, *near], low, past - 1, values)}
        return list(map(sympy.Integer, sorted(inside)))

    def _clip(self, breakpoints: Sequence[sympy.Expr], low: int, high: int, values: Assignment) -> Iterator[int]:
        for point in breakpoints:
            try:
                value = self.read(point, values)
                is_low = self._eventually.sign(value - low, holds_at_a_root=True) <= 0
                yield low if is_low else high if self._eventually.sign(value - high, True) >= 0 else int(value)
            except (InputError, TypeError):  # it does not settle, and any value may be a breakpoint
                yield from range(low, high)

    def _simplest(self, rate: sympy.Expr) -> sympy.Expr:
        return sympy.cancel(rate) if rate.has(self.variable) else rate

    def _require_a_rate(self, rate: sympy.Expr) -> None:
        k = self.variable
        if self.others and self._simplest(rate).has(k):
            raise InputError(
                f"the rate {quote(rate)} never stops changing with {k}: "
                "that is possible only in a model of one variable"
            )
        if not rate.is_rational_function(k):
            raise InputError(f"for large {k}, a rate must be a ratio of polynomials in {k}, and {quote(rate)} is not")

    def _check(self, event: Move, rate: sympy.Expr) -> None:
        k = self.variable
        super()._check(event, rate)
        if rate.free_symbols == {k} and rate.is_rational_function(k) and self._eventually.sign(rate) < 0:
            raise InputError(f"for large {k}, {event.name} has the negative rate {quote(rate)}")

    def _check_the_total(self, total: sympy.Expr) -> None:
        k = self.variable
        super()._check_the_total(total)
        if total.free_symbols == {k} and total.is_rational_function(k) and self._eventually.sign(1 - total) < 0:
            raise InputError(too_likely(f"for large {k}", total))

    def _summable(self, value: sympy.Expr) -> sympy.Expr:
        k = self.variable
        if value.is_polynomial(k):
            return value
        if value.is_rational_function(k):
            value = sympy.cancel(value)
            if value.is_polynomial(k):
                return value
            if not self.others:
                self._eventually.sign(value.as_numer_denom()[1])  # so that the tail starts past its poles
                return value
        raise InputError(f"for large {k}, a reward or measure must be a polynomial in {k}, and {quote(value)} is not")
