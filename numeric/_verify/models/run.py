"""Runs claims about any model. By default they hold its answer to each question against the model, stated again."""

from collections.abc import Collection

from numeric._arithmetic import quietly
from numeric._files import progress_bar
from numeric._verify.claims import (
    Claim,
    KeywordPoint,
    Ranges,
    Request,
    Tally,
    Verification,
    chosen_claims,
    search_the_ranges,
)
from symbolic._api import Model
from symbolic._input import InputError

from .case import ModelCase
from .question_claims import MODEL_AUDITS, QUESTION_AUDITS


def verify_a_model(model: Model, request: Request, built_in: Collection[Claim]) -> Verification:
    """Return the verdicts on one scenario, or on ranges of the parameters. Some `built_in` claims fit no Model."""
    tallies = [Tally(claim) for claim in _choose_claims(request, built_in)]

    def trials_at(point: KeywordPoint, is_audited: bool) -> list[ModelCase]:
        return [ModelCase(quietly(model.subs, point), request, is_audited)]

    ranges = Ranges(model, request.over)
    if ranges.by_name:
        method = search_the_ranges(tallies, ranges, trials_at, request)
    else:
        method = "One scenario."
        case = trials_at({}, True)
        with progress_bar("verify", len(tallies), request.progress) as done:
            for count, tally in enumerate(tallies, 1):
                tally.try_on(case)
                done(count)
    return Verification(tuple(tally.verdict(subject="model") for tally in tallies), method)


def _choose_claims(request: Request, built_in: Collection[Claim]) -> list[Claim]:
    if request.claims is None:
        return list(MODEL_AUDITS)
    written = [request.claims] if isinstance(request.claims, str | Claim) else list(request.claims)
    known = [*MODEL_AUDITS, *QUESTION_AUDITS]
    of_the_paper = {claim.id for claim in built_in} - {claim.id for claim in known}
    for claim in written:
        if (claim in built_in and claim not in known) or str(claim).lower() in of_the_paper:
            name = claim.id if isinstance(claim, Claim) else claim
            raise InputError(f"{name} is a claim about the paper's model alone: give it a DataCenter")
    return chosen_claims(written, known)
