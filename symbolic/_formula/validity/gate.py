"""The one way by which a derivation assumes anything.

What it needs is either proved from the assumptions on the symbols, or recorded as a condition of the formula. It does
not choose what is printed: `Granted` does, from the list of all the conditions.
"""

from collections.abc import Iterable

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import put_in, quote
from symbolic._printing import Levels, ProvisoKind

from .conditions import Condition, Requirement, is_proved
from .domain import Domain
from .implication import implies
from .statements import plainly


class Gate:
    """Each method takes a condition that is to hold once, or at each of some levels. One that surely fails raises.

    Attributes:
        domain: The domain that it was given, with all that has been recorded since.
    """

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._known = frozenset(domain.conditions)

    @property
    def conditions(self) -> list[Condition]:
        """The conditions that it has recorded."""
        return [condition for condition in self.domain.conditions if condition not in self._known]

    def note_rates(self, rates: Iterable[sympy.Expr]) -> None:
        """Note that these are rates, whose factors a reader takes for positive."""
        self.domain = self.domain.using(rates=rates)

    def note_sizes(self, sizes: Iterable[sympy.Expr]) -> None:
        """Note that these are sizes, whose symbols a reader takes for whole and positive."""
        self.domain = self.domain.using(sizes=sizes)

    def proves(self, holds: Boolean, levels: Levels | None = None) -> bool:
        """Return whether the assumptions on the symbols show it."""
        return is_proved(sympy.S(holds), levels)

    def takes(self, holds: Boolean, levels: Levels | None = None) -> bool:
        """Return whether it is proved, or goes without saying. In the second case it is assumed."""
        if self.proves(holds, levels):
            return True
        if self.domain.granted.left_to_say(sympy.S(holds), levels) is not sympy.true:
            return False
        self.assume(holds, f"this formula was derived for {quote(holds)}", levels)
        return True

    def grants(self, holds: Boolean) -> bool:
        """Return whether it goes without saying, or follows from one of the conditions so far. Nothing is recorded."""
        left_to_say = self.domain.granted.left_to_say
        left = left_to_say(sympy.S(holds))
        known = (left_to_say(proviso.holds) for proviso in self.domain.provisos if proviso.levels is None)
        return left is sympy.true or (left is not sympy.false and any(implies(premise, left) for premise in known))

    def sign(self, value: sympy.Expr) -> int | None:
        """Return 1, −1 or 0 if the gate `takes` a value to have that sign, and else None."""
        if value.is_zero:
            return 0
        if value.is_extended_real is False:
            return None
        return 1 if self.takes(value > 0) else -1 if self.takes(value < 0) else None

    def sign_by_the_conditions(self, value: sympy.Expr) -> int | None:
        """Return its `sign`, or else that which one of the conditions so far implies."""
        if (sign := self.sign(value)) is not None or value.is_extended_real is False:
            return sign
        known = [proviso.holds for proviso in self.domain.provisos if proviso.levels is None]
        return next((sign for sign in (1, -1) for holds in known if implies(holds, plainly(sign * value > 0))), None)

    def settled(self, expression: sympy.Expr) -> sympy.Expr:
        """Return an expression without the cases that the conditions so far rule out."""
        if not expression.has(sympy.Piecewise):
            return expression
        known = [proviso.holds for proviso in self.domain.provisos if proviso.is_shown and proviso.levels is None]
        truths = {
            comparison: sympy.S(truth)
            for comparison in expression.atoms(sympy.Rel)
            for truth, claim in ((True, comparison), (False, ~comparison))
            if any(implies(premise, plainly(claim)) for premise in known)
        }
        return put_in(expression, truths)

    def assume(self, holds: Boolean, reason: str, levels: Levels | None = None, is_evident: bool = False) -> None:
        """Record an exclusion: the derivation needs it, but the model has an answer without it."""
        self._record(holds, reason, levels, ProvisoKind.EXCLUSION, is_evident)

    def divide_by(self, rate: sympy.Expr, reason: str) -> None:
        """Record that a rate is positive, for a step that divides by it. The result must not need that."""
        self.record(
            Requirement(rate > 0, reason, kind=ProvisoKind.EXCLUSION, is_for_a_divisor=True).mapped(lambda part: part)
        )

    def require(self, holds: Boolean, reason: str, levels: Levels | None = None) -> None:
        """Record a condition without which the question has no answer."""
        self._record(holds, reason, levels, ProvisoKind.QUESTION)

    def require_of_the_model(
        self, holds: Boolean, reason: str, levels: Levels | None = None, is_evident: bool = False
    ) -> None:
        """Record a condition without which there is no model. The range of a named decision `is_evident`."""
        self._record(holds, reason, levels, ProvisoKind.MODEL, is_evident)

    def record(self, conditions: Iterable[Condition]) -> None:
        """Record conditions of any class."""
        self.domain = self.domain.requiring(conditions)

    def _record(
        self, holds: Boolean, reason: str, levels: Levels | None, kind: ProvisoKind, is_evident: bool = False
    ) -> None:
        self.record(Requirement(sympy.S(holds), reason, levels, kind, is_evident).mapped(lambda part: part))
