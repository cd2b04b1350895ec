"""Runs claims about any model. By default they hold its numbers against a dense solve of the model, stated again."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TypeAlias

from numeric._arithmetic import Precision, quietly, read_precision
from numeric._models import ModelEvaluation, ModelOptimum, problem_of
from numeric._results import Choice
from symbolic._input import InputError
from symbolic._models import Model, instance_of, space_of

from .claims import Claim, Finding
from .dense import DenseChain, keeps_its_promise
from .model_case import ModelCase
from .range_search import Request, searched
from .ranges import Point, Ranges
from .run import CLAIMS
from .tally import Tally, TooLarge, chosen_claims
from .verdict import Verification

MAX_AUDITED_STATES = 250  # which take about twenty seconds
_POLICIES_AUDITED = 3  # beside the model's own, and the best

_Policy: TypeAlias = str | tuple[Choice, ...]


def verify_a_model(model: Model, request: Request) -> Verification:
    """Return the verdicts on one scenario, or on ranges of the parameters."""
    written = [request.claims] if isinstance(request.claims, str | Claim) else request.claims
    written = None if written is None else list(written)
    audits = _audits(None if request.precision is None else read_precision(request.precision))
    of_the_paper = {each.id for each in CLAIMS} - {each.id for each in audits}
    for each in written or ():
        if each in CLAIMS or str(each).lower() in of_the_paper:
            name = each.id if isinstance(each, Claim) else each
            raise InputError(f"{name} is a claim about the paper's model alone: give it a DataCenter")
    tallies = [Tally(each) for each in chosen_claims(written, audits)]

    def trials_at(point: Point, is_audited: bool) -> list[ModelCase]:
        return [ModelCase(quietly(model.subs, point), request.seed, is_audited)]

    ranges = Ranges(model, request.over)
    if ranges.by_name:
        method = searched(tallies, ranges, trials_at, request)
    else:
        method = "One scenario."
        case = trials_at({}, True)
        for tally in tallies:
            tally.try_on(case)
    return Verification(tuple(tally.verdict(is_of_a_model=True) for tally in tallies), method)


class _Audit:
    """The results of one case under some policies, each with its dense chain."""

    def __init__(self, case: ModelCase, precision: Precision | None) -> None:
        if instance_of(case.model).declaration.unbounded is not None:
            raise TooLarge("a dense solve needs a bound on every variable")
        if space_of(instance_of(case.model)).count > MAX_AUDITED_STATES:
            raise TooLarge(f"checked only up to {MAX_AUDITED_STATES} states")
        quietly(problem_of, case.model, "optimal")  # a model that cannot be built is refused here
        self._model = case.model
        self._restated = case.restated
        self._precisions: list[Precision] = ["float", 20, "exact"] if precision is None else [precision]
        named = instance_of(case.model).declaration.policies
        self._policies: list[_Policy] = ["optimal", *named, *case.policies[-_POLICIES_AUDITED:]]
        self._solved = functools.cache(self._solve)

    def stationary_law(self) -> Iterator[Finding]:
        for found, dense, precision in self._results():
            details = {"policy": found.policy, "precision": precision}
            yield keeps_its_promise(found.stationary, dense.stationary, precision), details
            yield keeps_its_promise(found.profit, dense.profit, precision), details
            for name, mean in found.means.items():
                rows = zip(dense.stationary, found.states, found.policy, strict=True)
                exact = sum(
                    (pi * self._restated.measure(name, state, choice) for pi, state, choice in rows), Fraction(0)
                )
                yield keeps_its_promise(mean, exact, precision), details | {"measure": name}

    def poisson_equation(self) -> Iterator[Finding]:
        for found, dense, precision in self._results():
            details = {"policy": found.policy, "precision": precision}
            yield keeps_its_promise(found.potentials, dense.potentials, precision), details

    def lemma_1(self) -> Iterator[Finding]:
        """The profits and the law are sleepwake's own, and only the advantages are the dense chain's."""
        exact = [each for policy in self._policies if (each := self._solved(policy, "exact"))]
        for (one, dense), (other, _) in zip(exact, exact[1:] + exact[:1], strict=True):
            outcomes = map(self._restated.outcome, other.states, other.policy)
            gains = [next(dense.advantages(at, [outcome])) for at, outcome in enumerate(outcomes)]
            total = sum(pi * gain for pi, gain in zip(other.stationary, gains, strict=True))
            yield bool(other.profit - one.profit == total), {"policy": one.policy, "other": other.policy}

    def optimum(self) -> Iterator[Finding]:
        for found, dense, precision in self._results():
            for at, state in enumerate(found.states) if isinstance(found, ModelOptimum) else ():
                rivals = [choice for choice in self._restated.choices(state) if choice != found.policy[at]]
                gains = list(dense.advantages(at, [self._restated.outcome(state, choice) for choice in rivals]))
                if gains:
                    is_right = keeps_its_promise(found.at(state).margin or 0, -max(gains), precision)
                    yield max(gains) <= 0 and is_right, {"state": state, "precision": precision}

    def _results(self) -> Iterator[tuple[ModelEvaluation, DenseChain, Precision]]:
        for policy in self._policies:
            for precision in self._precisions:
                if solved := self._solved(policy, precision):
                    yield *solved, precision

    def _solve(self, policy: _Policy, precision: Precision) -> tuple[ModelEvaluation, DenseChain] | None:
        """Return None where the chain has several closed classes, and so no single dense solution."""
        with contextlib.suppress(InputError):
            found = quietly(problem_of(self._model, policy).settled, precision)
            dense = DenseChain(list(map(self._restated.outcome, found.states, found.policy)))
            return (found, dense) if dense.has_one_closed_class else None
        return None


def _audits(precision: Precision | None) -> list[Claim]:
    # The four claims share the solutions of a case.
    audit_of: Callable[..., _Audit] = functools.lru_cache(maxsize=1)(lambda case: _Audit(case, precision))

    def audit(id: str, statement: str, check: Callable[[_Audit], Iterator[Finding]]) -> Claim:
        return Claim(
            id,
            statement,
            lambda case: check(audit_of(case)),
            hypotheses="a policy with one closed class",
            applies=lambda case: isinstance(case, ModelCase) and case.is_audited,
        )

    return [
        audit("stationary-law", "π, the profit and the means are those of a dense solve.", _Audit.stationary_law),
        audit("poisson-equation", "The potentials are those of a dense solve.", _Audit.poisson_equation),
        audit("lemma-1", "Two profits differ by the mean advantage of the second policy's choices.", _Audit.lemma_1),
        audit("optimum", "Against the best policy, no choice has a positive advantage.", _Audit.optimum),
    ]
