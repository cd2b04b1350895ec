"""The claims that hold each question about a model against the reference."""

from collections.abc import Callable
from dataclasses import replace

from numeric._verify.audits import (
    Audit,
    Finding,
    Findings,
    chains,
    criteria,
    limits,
    long_run,
    prices,
    sweeps,
    trade_offs,
    tuning,
)
from numeric._verify.claims import Claim, OwnClaim, TooLarge
from numeric._verify.reference import Undefined

from .case import ModelCase


def _claim(id: str, statement: str, hypotheses: str, check: Callable[[Audit], Findings]) -> Claim:
    def findings_of(case: ModelCase) -> list[Finding]:
        audit, findings = case.audit, []
        audit.begin_a_claim()
        try:
            for holds, details in check(audit):
                findings.append((holds, details))
                if not holds:
                    break
        except Undefined as reason:
            audit.why_unchecked = str(reason)
        if not findings and audit.why_unchecked:
            raise TooLarge(audit.why_unchecked)
        return findings

    return OwnClaim(id, statement, findings_of, hypotheses=hypotheses, applies=_is_audited)  # type: ignore[arg-type]


def _is_audited(case: object) -> bool:
    return isinstance(case, ModelCase) and case.is_audited


MODEL_AUDITS = (
    _claim(
        "stationary-law",
        "π, the profit, the means, the marginals and the rates of events are those of a direct solve.",
        "",
        long_run.stationary_law,
    ),
    _claim("poisson-equation", "The potentials are those of a direct solve.", "", long_run.poisson_equation),
    _claim(
        "lemma-1",
        "Two profits differ by the mean advantage of the second policy's choices.",
        "a policy with one closed class",
        long_run.lemma_1,
    ),
    _claim("optimum", "Against the best policy, no choice has a positive advantage.", "a decision", long_run.optimum),
    _claim(
        "discount",
        "The discounted values are those of a direct solve, and no choice improves the best.",
        "",
        criteria.discount,
    ),
    _claim(
        "until",
        "The rewards and times until a stop are those of a direct solve, and no choice improves the best.",
        "",
        criteria.until,
    ),
    _claim(
        "limits",
        "The best policy under limits keeps them, and none that keeps them earns more.",
        "a measure that the policy can move",
        limits.limits,
    ),
    _claim(
        "price-walk",
        "Along a price, each policy is optimal at both ends of its interval, with a discount and without.",
        "a price and a decision",
        prices.price_walk,
    ),
    _claim(
        "frontier",
        "Each point of a frontier is a corner with its policy's means, and no policy lies below an edge.",
        "a measure that the policy can move",
        trade_offs.frontier,
    ),
    _claim(
        "objectives",
        "No policy has a lower product, or a lower ratio, than the best.",
        "a measure that the policy can move",
        trade_offs.objectives,
    ),
    _claim(
        "tune",
        "Of the values tried, the one that is returned has the highest profit.",
        "a parameter that is no size",
        tuning.best_value,
    ),
    _claim(
        "improve",
        "After one greedy step, each choice is the best against the given policy's potentials.",
        "a decision",
        tuning.greedy_step,
    ),
    _claim("law-at", "The law at a time, and the reward up to then, are those of plain steps.", "", criteria.law_at),
    _claim(
        "sensitivities",
        "The slopes of the profit are its difference quotients.",
        "a parameter that is no size",
        long_run.sensitivities,
    ),
    _claim(
        "model-sweeps",
        "Each point of a sweep is that of a direct solve, alone or solved with others.",
        "a parameter that is no size",
        sweeps.sweeps,
    ),
    _claim("model-formulas", "The formulas of a chain have the values of a direct solve.", "", chains.formulas),
)
"""The claims about a Model, by default."""

QUESTION_AUDITS = tuple(
    replace(claim, id=f"model-{claim.id}") if claim.id in ("lemma-1", "optimum") else claim for claim in MODEL_AUDITS
)
"""Those claims, beside the ones about the paper's centre, which has a Lemma 1 and an optimum of its own."""
