"""Every question about an unbounded chain as one: what it earns, until it stops or in the long run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import sympy

from symbolic._formula import require_numbers
from symbolic._input import InputError, as_expression
from symbolic._mdp import Assignment, Declaration, OneLevel, Phase, PhaseRow, Unbounded, stopped

from .censored_chain import STOPPED, LevelRows, LevelState


@dataclass(frozen=True)
class Earnings:
    """Each expression is one in the state and the decisions.

    Attributes:
        rate: What is earned in a unit of time, or None for the model's reward.
        wins, loses: The indicators of the states in which the chain stops. One that has both is lost.
        event: The name of an event that stops it, and `event_rate` is the rate of that.
        prize: What it earns once, if it wins or the event happens.
        discount, factor: The rate at which it is discounted, and what each other rate is multiplied by. In discrete
            time, v = f + γ P v is (1 − γ) v = f + γ B v.
    """

    rate: sympy.Expr | None = None
    wins: sympy.Expr = sympy.S.Zero
    loses: sympy.Expr = sympy.S.Zero
    event: str | None = None
    event_rate: sympy.Expr = sympy.S.Zero
    prize: sympy.Expr = sympy.S.Zero
    discount: sympy.Expr = sympy.S.Zero
    factor: sympy.Expr = sympy.S.One

    @property
    def expressions(self) -> list[sympy.Expr]:
        """Those that change with the state."""
        parts = (self.rate, self.wins, self.loses, self.event_rate)
        return [part for part in parts if part is not None and not part.is_number]

    def going_on(self, declaration: Declaration) -> Declaration:
        """Return the declaration in which the event that stops the chain leads nowhere."""
        if self.event is None:
            return declaration
        events = (event._replace(to={}) if event.name == self.event else event for event in declaration.events)
        return replace(declaration, events=tuple(events))

    def row(self, plain: PhaseRow, value: Callable[[sympy.Expr], sympy.Expr]) -> PhaseRow:
        """Return a row of the model that goes `going_on`, with these earnings. `value` reads an expression there."""
        wins, loses = (_truth(value(part)) for part in (self.wins, self.loses))
        if wins or loses:
            return stopping_row(plain.values, sympy.S.Zero if loses else self.prize)
        ending = self.factor * value(self.event_rate)
        rates, resets = ({to: self.factor * rate for to, rate in part.items()} for part in (plain.rates, plain.resets))
        if self.discount + ending != 0:
            resets[STOPPED] = self.discount + ending
        reward = plain.reward if self.rate is None else value(self.rate)
        return PhaseRow(plain.values, rates, reward + self.prize * ending, resets)

    def at_a_level(self, level: OneLevel, decisions: Mapping[Phase, Assignment]) -> dict[Phase, PhaseRow]:
        """Return the row of each phase of one level, under its decisions. The level's model must be `going_on`."""
        rows = {phase: level.under(phase, rule) for phase, rule in decisions.items()}
        return {phase: self.row(row, _reader(level, row)) for phase, row in rows.items()}

    def in_the_tail(self, model: Unbounded) -> dict[Phase, PhaseRow]:
        """Return the rows of a model's tail. Reading them may move its start up."""
        tail, rows = model.tail, dict(zip(model.blocks.phases, model.blocks.rows, strict=True))
        if self.event is not None:
            level = OneLevel(self.going_on(tail.declaration), tail.variable, tail.read, takes_jumps=True)
            rows = {phase: level.row(row.values) for phase, row in rows.items()}
        return {phase: self.row(row, _reader(tail, row)) for phase, row in rows.items()}

    def in_the_levels(self, model: Unbounded) -> LevelRows:
        """Return the rows of a model whose window reaches past all that these earnings ask of the tail."""
        source, window = model.source, model.window
        first = window.top - window.width + 1
        states = states_of(model)
        transitions = stopped(source, self.event).going_on
        moves: list[dict[tuple[int, Phase], sympy.Expr]] = [{} for _ in states]
        for at, to, rate in zip(transitions.sources, transitions.targets, transitions.rates.values(), strict=True):
            moves[at][int(states[to][0] - states[at][0]), states[to][1]] = as_expression(rate)
        columns = {part: list(map(as_expression, source.rows.value(part).values())) for part in self.expressions}

        def row(place: int, reward: sympy.Expr) -> PhaseRow:
            plain = PhaseRow({}, moves[place], reward)
            return self.row(plain, lambda part: columns[part][place] if part in columns else part)

        rewards = enumerate(map(as_expression, source.rewards.values()))
        below = {states[place]: row(place, reward) for place, reward in rewards if states[place][0] < first}
        return LevelRows(model.tail.variable, sympy.Integer(first), self.in_the_tail(model), below)


def stopping_row(values: Assignment, worth: sympy.Expr) -> PhaseRow:
    """Return the row of a state in which the chain has stopped, and whose total is therefore this worth."""
    return PhaseRow(values, {}, worth, {STOPPED: sympy.S.One})


def states_of(model: Unbounded, everywhere: bool = False) -> list[LevelState]:
    """Return the level and the phase of each state of a model's `source`, or of all that some policy reaches."""
    states = (model.everywhere if everywhere else model.source).states.tolist()
    return [(sympy.Integer(level), phase) for level, phase in map(model.window.split, states)]


def _reader(level: OneLevel, row: PhaseRow) -> Callable[[sympy.Expr], sympy.Expr]:
    return lambda expression: level.read(expression, row.values)


def _truth(indicator: sympy.Expr) -> bool:
    if indicator.has(sympy.Piecewise):
        require_numbers([indicator])
    if indicator not in (0, 1):
        raise InputError("that is no condition: give one such as k >= 3, or the name of a measure that is one")
    return bool(indicator)
