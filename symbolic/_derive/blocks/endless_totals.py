"""What an unbounded chain earns until it stops: from which states that is finite, and what it then needs of the tail.

Only the phases in which the chain can rise to any height count. A closed class of them that never stops must drift
back, if anything is earned in it. If nothing is, it may drift up, and the chain then *escapes*: it earns no more.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import Gate
from symbolic._mdp import Phase, TailBlocks, reached
from symbolic._printing import OneLinePrinter

from .censored_chain import STOPPED, CensoredChain, LevelRows, LevelState, StateEquation, require_settled
from .censored_in_names import links_of
from .earnings import stopping_row
from .tail_conditions import comes_back
from .tail_roots import Roots

_NOTHING_MORE = StateEquation(sympy.S.One, {}, sympy.S.Zero)
_FOR_EVER = StateEquation(sympy.S.Zero, {}, sympy.S.One)


class ClassesThatGoOn:
    """The closed classes of some phases in which the chain never stops, sorted by what becomes of it there.

    Attributes:
        endless: The phases in which it may go on earning for ever.
        idle: Those in which it earns nothing and never falls.
        escaping: Those in which it earns nothing and drifts up.
        comes_back: If a class that earns nothing may drift either way, the condition that it does not drift up. That
            class is among the escaping ones only if it is taken to escape.
    """

    def __init__(self, blocks: TailBlocks, gate: Gate, escapes: bool) -> None:
        require_settled(blocks)
        self.endless: set[Phase] = set()
        self.idle: set[Phase] = set()
        self.escaping: set[Phase] = set()
        self.comes_back: Boolean | None = None
        rewards = {phase: row.reward for phase, row in zip(blocks.phases, blocks.rows, strict=True)}
        for drift in blocks.drifts:
            sign = -1 if drift.down == 0 else gate.sign(sympy.factor(drift.down - drift.up))
            if any(rewards[phase] != 0 for phase in drift.phases):
                if sign is None:
                    _assume_a_drift(gate, comes_back(drift))
                elif sign <= 0:
                    self.endless.update(drift.phases)
            elif drift.down == 0:
                self.idle.update(drift.phases)
            elif sign is None and self.comes_back not in (None, comes_back(drift, "<=")):
                _assume_a_drift(gate, comes_back(drift, "<="))
            elif sign is None:
                self.comes_back = comes_back(drift, "<=")
                self.escaping.update(drift.phases if escapes else ())
            elif sign < 0:
                self.escaping.update(drift.phases)

    def folded(self, rows: LevelRows, phases: Collection[Phase]) -> TailBlocks:
        """Return the blocks of some phases, in which the idle ones have stopped."""
        idle = {phase: stopping_row(rows.tail[phase].values, sympy.S.Zero) for phase in self.idle}
        return replace(rows, tail={**rows.tail, **idle}).blocks(phases)


class EndlessTotals:
    """The totals from some `starts`, and from every high level of the `high_phases`. `kind` is the class that solves.

    Attributes:
        chain: The equations of the states whose total is finite.
    """

    def __init__(
        self,
        rows: LevelRows,
        roots: Roots,
        kind: type[CensoredChain],
        escapes: bool,
        starts: Sequence[LevelState],
        high_phases: Iterable[Phase] = (),
    ) -> None:
        phases = _rising_phases(rows, starts, high_phases)
        self.classes = classes = ClassesThatGoOn(rows.blocks(phases), roots.gate, escapes)
        self.endless = _leading_to(rows, phases, classes.endless)
        # So far above the first level, nothing below can keep a phase from its class, or a class from rising.
        margin = 2 * len(phases) * rows.width if self.endless else 0
        folded = classes.folded(rows, phases - self.endless)
        self.chain = kind(rows, folded, roots, rows.first + margin, escaping=classes.escaping)
        self.chain.fixed_phases = dict.fromkeys(self.endless, _FOR_EVER)
        stopping = {phase for phase, row in zip(folded.phases, folded.rows, strict=True) if STOPPED in row.resets}
        self._may_end = _leading_to(rows, folded.phases, stopping | classes.escaping)

    def infinite_from(self, starts: Sequence[LevelState]) -> set[LevelState]:
        """Return the states that may go on earning for ever. Those that earn no more get the total 0 in the chain."""
        chain = self.chain
        equations = chain.equations(starts)
        sources, targets = links_of(equations)

        def leads_to(is_goal: Iterable[bool] | np.ndarray) -> np.ndarray:
            return reached(targets, sources, np.fromiter(is_goal, dtype=bool))[0]

        earns = leads_to(equation.reward != 0 for equation in equations.values())
        ends = np.fromiter(map(self._may_stop_at_once, equations), dtype=bool)
        is_infinite = leads_to(~leads_to(ends | ~earns))
        chain.fixed |= {state: _NOTHING_MORE for state, does in zip(equations, earns, strict=True) if not does}
        return {state for state, it_is in zip(equations, is_infinite, strict=True) if it_is}

    def _may_stop_at_once(self, state: LevelState) -> bool:
        if state[1] in self.endless and state[0] >= self.chain.first:
            return False
        return (
            state[1] in self._may_end if self.chain.is_folded(state) else STOPPED in self.chain.rows.row(state).resets
        )


def _assume_a_drift(gate: Gate, holds: Boolean) -> None:
    gate.assume(holds, f"this formula is for a chain that comes back, and needs {OneLinePrinter().doprint(holds)}")


def _leading_to(rows: LevelRows, phases: Iterable[Phase], goals: set[Phase]) -> set[Phase]:
    """Return those of the phases from which steps in the tail lead to one of the goals."""
    leading = set(goals)
    while more := {phase for phase in phases if any(to in leading for _, to in rows.tail[phase].rates)} - leading:
        leading |= more
    return leading


def _rising_phases(rows: LevelRows, starts: Sequence[LevelState], high_phases: Iterable[Phase]) -> set[Phase]:
    """Return the phases in which the chain reaches any height.

    A path that climbs by a longest step for each phase has met some phase twice, and can go on climbing so. All the
    levels above that count as one.
    """
    width = rows.width
    high = int(max([rows.first, *(level for level, _ in starts)])) + (len(rows.tail) + 2) * width
    seen: set[LevelState] = set()
    waiting = [*starts, *((sympy.Integer(high), phase) for phase in high_phases)]
    while waiting:
        if (state := waiting.pop()) in seen:
            continue
        seen.add(state)
        level, phase = state
        row = rows.below[state] if state in rows.below else rows.tail[phase]
        waiting += [target for target in row.resets if target != STOPPED]
        for step, to in row.rates:
            reached_levels = range(high + min(step, 0), high + 1) if level == high else [min(level + step, high)]
            waiting += [(sympy.S(new), to) for new in reached_levels if rows.has((sympy.S(new), to))]
    return {phase for level, phase in seen if level == high}
