"""Tries one claim on case after case, and gives its verdict."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from numeric._arithmetic import Undecided, Unsettled
from symbolic._input import InputError, quote, unknown

from .claim import Case, CheckOutcome, Claim, OwnClaim
from .verdict import Abridge, Detail, Verdict

Claims: TypeAlias = Iterable[str | Claim] | str | Claim | None
Details: TypeAlias = Mapping[str, Any]


class TooLarge(Exception):
    """The check cannot be made at this size."""


def crash_details(error: Exception) -> dict[str, str]:
    """Return an error of ours as the details of a counterexample."""
    return {"error": f"{type(error).__name__}: {error}"}


class Attempt(Case, Protocol):
    """A Case, with what its tally needs."""

    def counterexample(self, details: Details) -> dict[str, Detail]:
        """Return its `scenario`, with the details of a check that failed on it."""


@dataclass
class Tally:
    """What has been found for one claim so far."""

    claim: Claim
    cases: int = 0
    scopes: dict[str, bool] = field(default_factory=dict)
    counterexample: dict[str, Detail] | None = None
    undecided: bool = False
    too_large: str = ""
    should_fall: bool = False
    crash: str = ""

    def prove(self) -> None:
        if self.claim.proof is None:
            return
        try:
            for scope, holds in self.claim.proof():
                self.scopes[scope] = self.scopes.get(scope, True) and self._truth(holds)
                self.cases += 1
        except Exception as error:
            if not isinstance(self.claim, OwnClaim):
                raise
            self.crash = f"its proof ended in {crash_details(error)['error']}"

    def try_on(self, trials: Iterable[Attempt]) -> None:
        """Try it on one scenario, in the first of its arithmetics that can decide."""
        if self.counterexample is not None:
            return
        for trial in trials:
            try:
                self._check(trial)
            except (Undecided, Unsettled):
                continue
            except TooLarge as reason:
                self.too_large = str(reason)
            except Exception as error:
                if isinstance(error, InputError) or not isinstance(self.claim, OwnClaim):
                    raise
                self._note_a_crash(trial, error)
            return
        self.undecided = True

    def _note_a_crash(self, trial: Attempt, error: Exception) -> None:
        """It must not pass for the refutation of an erratum."""
        if self.claim.stated_true:
            self.counterexample = trial.counterexample(crash_details(error))
        else:
            self.crash = f"its check ended in {crash_details(error)['error']}"

    def _check(self, trial: Attempt) -> None:
        if not self.claim.applies(trial):
            return
        cases = 0
        for holds, details in _findings(self.claim.check(trial)):
            cases += 1
            if not self._truth(holds):
                self.counterexample = trial.counterexample(details)
                break
        self.cases += cases

    def _truth(self, outcome: bool | np.bool_ | Boolean) -> bool:
        if not (isinstance(outcome, bool | np.bool_) or outcome is sympy.true or outcome is sympy.false):
            raise InputError(f"the claim {self.claim.id} must give True or False, not {quote(outcome)}")
        return bool(outcome)

    def verdict(self, subject: str = "", abridge: Abridge | None = None) -> Verdict:
        status, basis = self._status()
        claim = self.claim
        return Verdict(
            claim.id,
            status,
            self.cases,
            basis,
            claim.statement,
            claim.latex,
            claim.hypotheses,
            claim.stated_true,
            self.counterexample,
            self.should_fall or (bool(self.crash) and not claim.stated_true),
            subject,
            abridge,
        )

    def _status(self) -> tuple[str, str]:
        if self.counterexample is not None:
            return "refuted", "a counterexample"
        if self.crash:
            return "undecided", self.crash
        if self.should_fall:
            return "undecided", "its known counterexample no longer refutes it"
        if not all(self.scopes.values()):
            return "undecided", "its proof fails, and no counterexample was found"
        if self.undecided:
            return "undecided", "the balls could not tell"
        if self.scopes:
            return "proved", "; ".join(self.scopes)
        if self.cases:
            return "holds", "each case tried"
        return "not applicable", self.too_large or f"needs {self.claim.hypotheses or 'a case to try'}"


def _findings(outcome: CheckOutcome | Iterable[CheckOutcome]) -> Iterator[tuple[bool | np.bool_, Details]]:
    """Yield each thing that a check has tried: whether it holds, and its details."""
    if not isinstance(outcome, Iterable):
        yield outcome, {}
    elif isinstance(outcome, tuple) and len(outcome) == 2 and isinstance(outcome[1], dict):
        yield outcome[0], outcome[1]
    else:
        for finding in outcome:
            has_details = isinstance(finding, tuple) and len(finding) == 2 and isinstance(finding[1], dict)
            yield finding if has_details else (finding, {})  # type: ignore[misc]


def chosen_claims(written: Claims, known: Sequence[Claim]) -> list[Claim]:
    """Return the claims that a user asked for. An id is that of a known one, and by default they are all those."""
    by_id = {claim.id: claim for claim in known}
    chosen: dict[str, Claim] = {}
    for wanted in known if written is None else [written] if isinstance(written, str | Claim) else written:
        if not isinstance(wanted, Claim) and str(wanted).lower() not in by_id:
            raise unknown("claim", wanted, by_id)
        claim = wanted if isinstance(wanted, Claim) else by_id[wanted.lower()]
        if chosen.setdefault(claim.id, claim) is not claim:
            raise InputError(f"two claims have the id {claim.id}")
    if not chosen:
        raise InputError("there are no claims to verify")
    return list(chosen.values())
