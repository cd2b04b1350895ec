"""Runs claims on one scenario, or on the symbolic proofs and a seeded search."""

import numbers
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import (
    Arithmetic,
    Balls,
    Exact,
    Precision,
    Undecided,
    Unsettled,
    bits_for,
    read_precision,
    thresholds,
)
from numeric._data_center import CenterLike, as_center
from numeric._files import progress_bar
from symbolic._data_center import unwarned_center
from symbolic._input import InputError, quote, unknown

from . import search
from .audit_formulas import FORMULA_AUDITS
from .audit_models import any_model
from .audit_results import RESULT_AUDITS
from .block_claims import declared_models, remark_3
from .claims import Claim
from .errata import ERRATA
from .optimality import BEYOND, OPTIMALITY
from .structure import STRUCTURE
from .trial import Setting, TooLarge, Trial
from .verdict import Verdict, Verification
from .window import WINDOW_THEOREMS

MAX_VERIFIED_LEVELS = 2_000
MAX_VERIFIED_DIGITS = 10_000
_DEFAULT_DIGITS = 30

AUDITS = (*FORMULA_AUDITS, *RESULT_AUDITS, declared_models, any_model)
CLAIMS: tuple[Claim, ...] = (
    *STRUCTURE,
    remark_3,
    *OPTIMALITY,
    *BEYOND,
    *WINDOW_THEOREMS,
    *AUDITS,
    *ERRATA,
)


def verify(
    center: CenterLike | None = None,
    claims: Iterable[str | Claim] | str | Claim | None = None,
    precision: Precision | None = None,
    seed: int = 0,
    scenarios: int = search.SCENARIOS,
    progress: bool = False,
) -> Verification:
    """Prove, confirm or refute claims.

    Args:
        center: A scenario to try them on. Without one, their proofs are run, and a search of random scenarios.
        claims: Each an id or a `Claim`. By default, all of `CLAIMS`.
        precision: A number of digits asks for balls. By default the arithmetic is exact where it can be.
        seed: For the search, and for sampled policies.
        scenarios: How many the search tries.
        progress: Whether to show a bar in a terminal.

    Returns:
        A `Verification`, with a `Verdict` on each claim.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.verify(center, "threshold-optimality").summary()
        'refuted: threshold-optimality'
    """
    tallies = [_Tally(each) for each in _chosen(claims)]
    if not isinstance(seed, numbers.Integral):
        raise InputError(f"the seed must be a whole number, not {quote(seed)}")
    if not isinstance(scenarios, numbers.Integral) or scenarios < 1:
        raise InputError(f"scenarios must be a whole number, 1 or more, not {quote(scenarios)}")
    programs: dict[Any, Any] = {}
    if center is None:
        drawn = enumerate(search.scenarios(int(seed), scenarios), 1)
        settings = [Setting(each, int(seed), 3, programs, is_audited=place % 10 == 0) for place, each in drawn]
    else:
        settings = [Setting(as_center(center), int(seed), 4, programs)]
    precision = _read(precision, settings[-1])
    with progress_bar("verify", len(tallies) * (len(settings) + 1), progress) as done:
        for count, tally in enumerate(tallies, 1):
            if center is None:
                tally.prove()
            done(count)
        for round_, setting in enumerate(settings, 1):
            trials = _Trials(setting, precision)
            for count, tally in enumerate(tallies, 1):
                tally.try_on(trials)
                done(round_ * len(tallies) + count)
        for tally in tallies if center is None else ():
            tally.try_the_known(int(seed), programs, precision)
    method = _method(settings, precision, seed, searched=center is None)
    return Verification(tuple(tally.verdict() for tally in tallies), method)


def _chosen(claims: Any) -> list[Claim]:
    known = {each.id: each for each in CLAIMS}
    chosen: dict[str, Claim] = {}
    for each in known if claims is None else [claims] if isinstance(claims, str | Claim) else claims:
        if not isinstance(each, Claim) and str(each).lower() not in known:
            raise unknown("claim", each, known)
        found = each if isinstance(each, Claim) else known[each.lower()]
        if chosen.setdefault(found.id, found) is not found:
            raise InputError(f"two claims have the id {found.id}")
    if not chosen:
        raise InputError("there are no claims to verify")
    return list(chosen.values())


def _read(written: Precision | None, setting: Setting) -> Precision:
    levels = setting.n + setting.m
    setting.scenario.require_arrivals("what the paper claims of prices")
    if levels > MAX_VERIFIED_LEVELS:
        raise InputError(
            f"verify is limited to n + m = {MAX_VERIFIED_LEVELS:,}, not {levels:,}: "
            "scale n, m and lam down, or run it with no scenario"
        )
    precision = "float" if written is None else read_precision(written)
    if precision == "float":  # doubles prove nothing
        return "exact" if _can_be_exact(setting) else _DEFAULT_DIGITS
    if precision == "exact" and not _can_be_exact(setting):
        raise InputError(
            f"verify is exact only on fractions, up to n + m = {thresholds.EXACT_CHECK_LEVELS}: ask for digits"
        )
    if precision != "exact" and int(precision) > MAX_VERIFIED_DIGITS:
        raise InputError(f"verify is limited to {MAX_VERIFIED_DIGITS:,} digits, not {precision:,}: use exact")
    return precision


def _can_be_exact(setting: Setting) -> bool:
    is_rational = all(isinstance(value, Fraction) for value in setting.scenario.values.values())
    return is_rational and setting.n + setting.m <= thresholds.EXACT_CHECK_LEVELS


def _method(settings: list[Setting], precision: Precision, seed: int, searched: bool) -> str:
    arithmetic = (
        "in exact arithmetic" if precision == "exact" else f"in balls at {precision} digits, and exactly where they tie"
    )
    last = settings[-1]
    if searched:
        sizes = f"n ≤ {max(each.n for each in settings)} and m ≤ {max(each.m for each in settings)}"
        return (
            f"Proofs with all parameters symbolic, and {len(settings)} random scenarios with {sizes} "
            f"(seed {seed}), {arithmetic}. "
            "Policies are enumerated up to m = 3, and sampled above."
        )
    policies = (
        f"All {len(last.policies)} policies are enumerated"
        if last.is_enumerated
        else f"{len(last.policies)} policies are sampled (seed {seed})"
    )
    return (
        f"One scenario with n = {last.n} and m = {last.m}, at its price and at the prices that a claim calls "
        f"for, {arithmetic}. {policies}."
    )


class _Trials:
    """A setting in ever finer arithmetics, each of which keeps what it has solved for the next claim."""

    def __init__(self, setting: Setting, precision: Precision) -> None:
        self.setting = setting
        self._made: dict[Arithmetic, Trial] = {}
        self._arithmetics: list[Arithmetic] = [Exact("exact")] if _can_be_exact(setting) else []
        if precision != "exact" or not self._arithmetics:
            precision = _DEFAULT_DIGITS if precision == "exact" else precision
            # Elimination loses a few bits a level.
            first = bits_for(precision) + 64 + 3 * (setting.n + setting.m)
            self._arithmetics[:0] = [Balls(precision, first * factor) for factor in (1, 3, 12)]

    def __iter__(self) -> Iterator[Trial]:
        for arithmetic in self._arithmetics:
            if arithmetic not in self._made:
                with arithmetic.active():
                    self._made[arithmetic] = Trial(self.setting, arithmetic)
            yield self._made[arithmetic]


@dataclass
class _Tally:
    claim: Claim
    cases: int = 0
    scopes: dict[str, bool] = field(default_factory=dict)
    counterexample: dict[str, Any] | None = None
    undecided: bool = False
    too_large: str = ""
    should_fall: bool = False

    def prove(self) -> None:
        for scope, holds in self.claim.proof() if self.claim.proof else ():
            self.scopes[scope] = self.scopes.get(scope, True) and self._truth(holds)
            self.cases += 1

    def try_the_known(self, seed: int, programs: dict[Any, Any], precision: Precision) -> None:
        self.should_fall = bool(self.claim.known) and not self.claim.stated_true
        for values in self.claim.known:
            self.try_on(_Trials(Setting(unwarned_center(values), seed, 3, programs), precision))

    def try_on(self, trials: _Trials) -> None:
        if self.counterexample is not None:
            return
        for trial in trials:
            try:
                self._check(trial)
            except (Undecided, Unsettled):
                continue
            except TooLarge as reason:
                self.too_large = str(reason)
            return
        self.undecided = True

    def _check(self, trial: Trial) -> None:
        if not self.claim.applies(trial):
            return
        outcome: Any = self.claim.check(trial)
        cases = 0
        is_single = not isinstance(outcome, Iterable) or _has_details(outcome)
        for finding in [outcome] if is_single else outcome:
            holds, details = _split(finding)
            cases += 1
            if not self._truth(holds):
                others = {name: trial.as_value(value) for name, value in details.items() if name != "R"}
                self.counterexample = {"scenario": trial.scenario_at(details.get("R")), **others}
                break
        self.cases += cases

    def _truth(self, outcome: Any) -> bool:
        if not (isinstance(outcome, bool | np.bool_) or outcome is sympy.true or outcome is sympy.false):
            raise InputError(f"the claim {self.claim.id} must give True or False, not {quote(outcome)}")
        return bool(outcome)

    def verdict(self) -> Verdict:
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
            self.should_fall,
        )

    def _status(self) -> tuple[str, str]:
        if self.counterexample is not None:
            return "refuted", "a counterexample"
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


def _has_details(finding: Any) -> bool:
    return isinstance(finding, tuple) and len(finding) == 2 and isinstance(finding[1], dict)


def _split(finding: Any) -> tuple[Any, dict[str, Any]]:
    return finding if _has_details(finding) else (finding, {})
