"""What the formulas of an unbounded chain need of its tail.

No rate may turn negative there. The signs that decided what the tail is must hold, and its phases must keep their
closed classes. Given all that, the chain is stable if the level drifts back in each class.
"""

import functools

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._formula import (
    Condition,
    Domain,
    Gate,
    Inequalities,
    NamedForm,
    are_solved,
    inequalities,
    stated,
    with_usual_signs,
)
from symbolic._input import InputError, quote
from symbolic._mdp import Drift, ExactVector, OneLevel, RepeatingLevels, TailBlocks, admit_a_total, too_likely
from symbolic._printing import Inequality, Levels, OneLinePrinter, by_position

from .factored_forms import load_as_a_sum
from .unichain import all_lead_to_the_goal


def require_rates(gate: Gate, level: OneLevel) -> None:
    """Record that no event has a negative rate, in the rows that have been asked of a level."""
    gate.note_rates(rate for _, rate in level.open_rates)
    for event, rate in level.open_rates:
        if not rate.has(level.variable):
            gate.require_of_the_model(rate >= 0, f"{event} has the negative rate {quote(rate)}")
    for total in level.open_totals:
        if not total.has(level.variable):
            admit_a_total(gate, total, f"for large {level.variable}")


def assume_signs(gate: Gate, assumed: list[Boolean]) -> None:
    """Record each of these as an exclusion, unless it is proved."""
    for holds in assumed:
        gate.assume(holds, f"this formula was derived for {OneLinePrinter().doprint(holds)}")


def comes_back(drift: Drift, sign: str = "<") -> Boolean:
    """Return that the mean rate up is below that down, as λ < μ or as λ (1/μ1 + 1/μ2) < 1."""
    parts = load_as_a_sum(drift)
    left, right = (drift.up, with_usual_signs(drift.down)) if parts is None else (sympy.Mul(*parts), sympy.S.One)
    return sympy.Rel(left, right, sign)


class TailConditions:
    """`domain` has the model's symbols and other names, and every condition but stability."""

    def __init__(
        self, tail: RepeatingLevels, blocks: TailBlocks, symbols: frozenset[sympy.Symbol], names: frozenset[str]
    ) -> None:
        self.tail = tail
        self.blocks = blocks
        self._gate = gate = Gate(Domain({}, symbols, names=names))
        require_rates(gate, tail)
        for event, rate in tail.open_rates:
            if rate.has(tail.variable):
                self._require_a_growing_rate(event, rate)
        for total in tail.open_totals:
            if total.has(tail.variable):
                self._require_a_changing_total(total)
        assume_signs(gate, tail.assumed)
        if blocks.settles:
            gate.record(self._same_closed_classes())
        elif not blocks.has_jumps:
            assume_signs(gate, [blocks.dominant_coefficient > 0])
        self.domain = gate.domain

    def stability(self) -> Inequalities:
        """Return the conditions under which the chain has a stationary law."""
        gate = Gate(self.domain)
        sign = "<=" if self._is_stable_without_a_drift(gate) else "<"
        return self._drifts_back(sign, self._helpful_rates, gate.domain)

    @functools.cached_property
    def stable(self) -> Domain:
        """The domain in which the level drifts back. A chain in which it surely does not is refused."""
        self.blocks.require_stable()
        gate = Gate(self.domain)
        assume_signs(gate, [rate > 0 for rate in self._helpful_rates])
        drifts = self.blocks.drifts
        has_a_long_load = len(drifts) == 1 and load_as_a_sum(drifts[0]) is not None
        holds = comes_back(drifts[0]) if has_a_long_load else self._relation(self._helpful_rates)
        # Outside an exclusion the tail is another one, and from a start it may be out of reach. Then the model decides.
        is_final = not self.tail.declaration.start and not any(proviso.is_exclusion for proviso in gate.domain.provisos)
        record = gate.require if is_final else gate.assume
        record(holds, f"the chain is unstable at these values: it needs {OneLinePrinter().doprint(holds)}")
        return gate.domain

    @functools.cached_property
    def _helpful_rates(self) -> list[sympy.Symbol]:
        """The rates that are not declared positive, and that shorten the condition if they are."""
        symbols = set().union(*((drift.up - drift.down).free_symbols for drift in self.blocks.drifts))
        helpful = [rate for rate in by_position(symbols & self.domain.granted.rates) if rate.is_positive is None]
        shortest = self._relation(helpful) if helpful else None
        for rate in list(helpful):
            others = [other for other in helpful if other != rate]
            helpful = others if self._relation(others) == shortest else helpful
        return helpful

    def _relation(self, positive: list[sympy.Symbol]) -> Boolean:
        """Return that the level drifts back, given that these symbols are positive."""
        # Among the rates of the domain they go without saying, and so stay out of the relation.
        return self._drifts_back("<", positive, Domain({}, self.domain.symbols).using(positive)).expr

    def _drifts_back(self, sign: str, positive: list[sympy.Symbol], domain: Domain) -> Inequalities:
        blocks = self.blocks
        gaps = sympy.ImmutableMatrix([drift.up - drift.down for drift in blocks.drifts] or [-1])
        form = NamedForm("", gaps, domain=domain)
        up, down = (
            set().union(*(block.free_symbols for step, block in blocks.by_step.items() if step * direction > 0))
            for direction in (1, -1)
        )
        candidates = sorted(
            dict.fromkeys([*by_position(up - {blocks.variable}), *form.parameters]), key=down.__contains__
        )
        solved = inequalities("stability", form, sign, positive, candidates)
        divisors = {power.base for power in solved.expr.atoms(sympy.Pow) if power.exp.is_negative}
        may_divide_by_zero = any(divisor.is_Symbol and not divisor.is_positive for divisor in divisors)
        if (are_solved(solved) and not may_divide_by_zero) or not solved.parameters:
            return solved
        plain = [Inequality(drift.up, sign, with_usual_signs(drift.down)) for drift in blocks.drifts]
        return stated("stability", plain, domain)

    def _is_stable_without_a_drift(self, gate: Gate) -> bool:
        """Where the rates up and down grow alike, the weights go like a power of the level, which may have a sum."""
        power = None if self.blocks.has_jumps else self.blocks.power_without_a_drift
        if power is None or gate.proves(power <= 1):
            return False
        if gate.proves(power > 1):
            return True
        (drift,) = self.blocks.drifts
        assume_signs(gate, [sympy.Ne(drift.up, drift.down)])
        return False

    def _require_a_growing_rate(self, event: str, rate: sympy.Expr) -> None:
        """The levels up to the tail's first are checked one by one. From there a polynomial must not fall."""
        k, gate = self.tail.variable, self._gate
        if not rate.is_rational_function(k):
            return
        with_its_sign = sympy.Mul(*rate.as_numer_denom()).xreplace({k: k + sympy.Max(*self.tail.starts)})
        leading, *others = sympy.Poly(with_its_sign, k).all_coeffs()
        if others:
            gate.require_of_the_model(leading >= 0, f"for large {k}, {event} has the negative rate {quote(rate)}")
        assume_signs(gate, [coefficient >= 0 for coefficient in others[:-1]])

    def _require_a_changing_total(self, total: sympy.Expr) -> None:
        """In discrete time the chances sum to at most 1 at each level of the tail, and so in the limit."""
        k, gate, where = self.tail.variable, self._gate, f"for large {self.tail.variable}"
        index, reason = sympy.Dummy(k.name, integer=True), too_likely(where, total)
        if total.is_rational_function(k):
            above, below = (sympy.Poly(part, k) for part in total.as_numer_denom())
            if above.degree() > below.degree():
                raise InputError(reason)
            admit_a_total(gate, above.LC() / below.LC() if above.degree() == below.degree() else sympy.S.Zero, where)
        levels = Levels(index, sympy.Max(*self.tail.starts), sympy.oo)
        gate.require_of_the_model(total.xreplace({k: index}) <= 1, reason, levels)

    def _same_closed_classes(self) -> list[Condition]:
        """They stay, though some rates be 0, while every phase leads to a reset or to the first phase of a class."""
        blocks, goal = self.blocks, len(self.blocks.phases)
        generator = sum(blocks.by_step.values(), sympy.SparseMatrix(goal, goal, {})).todok()
        moves = [(source, target, rate) for (source, target), rate in generator.items() if source != target]
        moves += [(place, goal, sympy.Add(*row.resets.values())) for place, row in enumerate(blocks.rows) if row.resets]
        if not moves:
            return []
        moves += [(blocks.phases.index(drift.phases[0]), goal, sympy.S.One) for drift in blocks.drifts]
        sources, targets, rates = zip(*moves, strict=True)
        return all_lead_to_the_goal(np.array(sources), np.array(targets), ExactVector.of(rates), goal)
