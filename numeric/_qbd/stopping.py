"""The rows of a tail under a criterion: with a discount, on the scale of a discount factor, or until something happens.

From some level on, a condition holds or fails by phase. A move into a phase in which it holds is then a stop, and so is
an event that is waited for. A stop is an exit from the tail, as a reset is.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from numeric._control import Criterion
from symbolic._input import InputError, as_expression, quote
from symbolic._mdp import BoundModel, Move, OneLevel, Phase, PhaseRow, RepeatingLevels, TailBlocks, names_an_event

LONG_RUN = Criterion(0, None)
"""It leaves every row as it is."""


def what_stops(bound_model: BoundModel, criterion: Criterion) -> list[sympy.Expr]:
    """Return the condition to stop at, or the rate of the event to stop at, if there is either."""
    until = criterion.until
    if until is None:
        return []
    if names_an_event(bound_model.declaration, until):
        return [
            sympy.Add(*(event.guarded(event.rate) for event in bound_model.declaration.events if event.name == until))
        ]
    return [bound_model.read_measure(until).expression]


class StoppedTail:
    """`rows` has a row of each phase, in which `watched`, as `what_stops` gives that, is read."""

    def __init__(
        self, tail: RepeatingLevels, criterion: Criterion, watched: Sequence[sympy.Expr], rows: Mapping[Phase, PhaseRow]
    ) -> None:
        self._tail = tail
        self._criterion = criterion
        self._watched = watched
        self._is_an_event = criterion.until is not None and names_an_event(tail.declaration, criterion.until)
        self._stopped: set[Phase] = set()
        if watched and not self._is_an_event:
            holds = dict(zip(rows, tail.values_of(watched[0], list(rows.values())), strict=True))
            if not set(holds.values()) <= {0, 1}:
                raise InputError(
                    f"{quote(criterion.until)} is no condition: "
                    "give one such as k >= 3, or the name of a measure that is one"
                )
            self._stopped = {phase for phase in rows if holds[phase] == 1}

    def has_stopped(self, phase: Phase) -> bool:
        return phase in self._stopped

    def going_on(self, row: PhaseRow) -> PhaseRow:
        """Return the row without the moves that stop, and with their rate. One that has stopped just exits."""
        if self._criterion == LONG_RUN:
            return row
        if self.has_stopped(self._tail.phase_of(row.values)):
            return PhaseRow(row.values, {}, sympy.S.Zero, stopping=sympy.S.One)
        row = row._replace(reward=row.reward * as_expression(self._criterion.reward_scale))
        if self._is_an_event:
            others = self._of_the_events(row, is_the_stop=False)
            row = row._replace(rates=others.rates, resets=others.resets)
        rates = {target: rate for target, rate in row.rates.items() if not self.has_stopped(target[1])}
        return row._replace(rates=rates, stopping=sympy.Add(*self.stopping(row).all_rates))

    def stopping(self, row: PhaseRow) -> PhaseRow:
        """Return the moves of a row that stop. A reset to a state that has stopped is none of them."""
        phase = self._tail.phase_of(row.values)
        if not self._is_an_event:
            rates = {target: rate for target, rate in row.rates.items() if self.has_stopped(target[1])}
            return PhaseRow(row.values, {} if self.has_stopped(phase) else rates, sympy.S.Zero)
        moves = self._of_the_events(row, is_the_stop=True)
        (rate,) = self._tail.values_of(self._watched[0], [row])
        staying = sympy.cancel(rate - sympy.Add(*moves.all_rates))
        return moves._replace(rates=moves.rates | ({(0, phase): staying} if staying != 0 else {}))

    def blocks(self, phases: Sequence[Phase], rows: Sequence[PhaseRow], is_discounted: bool = True) -> TailBlocks:
        """Return the blocks of rows that go on."""
        discount = as_expression(self._criterion.discount if is_discounted else 0)
        return TailBlocks(self._tail.variable, phases, rows, self._tail.phase_text, discount)

    def _of_the_events(self, row: PhaseRow, is_the_stop: bool) -> PhaseRow:
        """Return the moves of the event to stop at, or those of all the others."""
        tail = self._tail
        events: tuple[Move, ...] = tuple(
            event for event in tail.declaration.events if (event.name == self._criterion.until) == is_the_stop
        )
        level = OneLevel(replace(tail.declaration, events=events), tail.variable, tail.read, takes_jumps=True)
        moves = level.row(row.values)
        return moves._replace(
            rates={target: sympy.cancel(rate) for target, rate in moves.rates.items()},
            resets={target: sympy.cancel(rate) for target, rate in moves.resets.items()},
        )
