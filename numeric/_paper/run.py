"""Runs claims about the paper's centre: on one scenario, or on the symbolic proofs and a seeded search."""

import functools
from collections.abc import Callable, Iterator
from fractions import Fraction

from numeric._arithmetic import (
    Arithmetic,
    Balls,
    Exact,
    Precision,
    bits_for,
    read_precision,
    thresholds,
)
from numeric._data_center import short_policy
from numeric._files import progress_bar
from numeric._verify import (
    AUDITED_EVERY,
    QUESTION_AUDITS,
    Claim,
    KeywordPoint,
    ModelCase,
    Ranges,
    Request,
    Tally,
    Verification,
    chosen_claims,
    search_the_ranges,
    specimens_by_name,
)
from symbolic._data_center import CENTER_PARAMETERS, DataCenter, unwarned_center
from symbolic._input import InputError

from .claims import (
    BEYOND,
    ERRATA,
    FORMULA_AUDITS,
    OPTIMALITY,
    RESULT_AUDITS,
    STRUCTURE,
    WINDOW_THEOREMS,
    any_model,
    declared_models,
    remark_3,
)
from .reference import Programs, Setting, Trial
from .reference import scenarios as search

MAX_VERIFIED_LEVELS = 2_000
MAX_VERIFIED_DIGITS = 10_000
_DEFAULT_DIGITS = 30

AUDITS = (*FORMULA_AUDITS, *RESULT_AUDITS, declared_models, any_model, *QUESTION_AUDITS)
CLAIMS: tuple[Claim, ...] = (
    *STRUCTURE,
    remark_3,
    *OPTIMALITY,
    *BEYOND,
    *WINDOW_THEOREMS,
    *AUDITS,
    *ERRATA,
)


def verify_the_center(center: DataCenter | None, request: Request) -> Verification:
    """Return the verdicts on one centre, on a range of centres, or in general."""
    tallies = [Tally(claim) for claim in chosen_claims(request.claims, CLAIMS)]
    of_questions = [tally for tally in tallies if tally.claim in QUESTION_AUDITS]
    of_the_paper = [tally for tally in tallies if tally.claim not in QUESTION_AUDITS]
    seed = request.seed
    programs: Programs = {}
    if request.over is not None:
        return _over_ranges(center or DataCenter(), tallies, request)
    settings = _drawn_settings(request, programs) if center is None else [Setting(center, seed, 4, programs)]
    precision = _read(request.precision, settings[-1])
    models = _models_to_ask(center, request) if of_questions else []

    steps: list[Callable[[], None]] = [tally.prove for tally in tallies] if center is None else []
    for setting in settings:
        trials = _Trials(setting, precision)
        steps += [functools.partial(tally.try_on, trials) for tally in of_the_paper]
    steps += [functools.partial(tally.try_on, [case]) for case in models for tally in of_questions]
    if center is None:
        steps += [functools.partial(_try_the_known, tally, seed, programs, precision) for tally in of_the_paper]
    _take(steps, request.progress)

    method = _method(settings, precision, seed, is_a_search=center is None)
    if center is None and models:
        method += f" Each question is audited on {len(models)} small models, with the methods for large ones forced."
    return Verification(tuple(tally.verdict(abridge=short_policy) for tally in tallies), method)


def _drawn_settings(request: Request, programs: Programs) -> list[Setting]:
    """Return the scenarios of a search. The slow checks learn little from a second one of a size, and skip most."""
    drawn = search.scenarios(request.seed, request.scenarios)
    settings = [Setting(center, request.seed, 3, programs, is_audited=False) for center in drawn]
    sampled = dict.fromkeys(settings[AUDITED_EVERY - 1 :: AUDITED_EVERY])
    first_of_its_size = {(setting.n, setting.m): setting for setting in reversed(settings)}
    audited = list({(setting.n, setting.m): setting for setting in sampled}.values())
    for setting in settings:
        setting.is_a_repeat = setting not in sampled and first_of_its_size[setting.n, setting.m] is not setting
        setting.is_audited = setting in audited  # but not in full: the slowest checks keep to their known scenarios
    return settings


def _models_to_ask(center: DataCenter | None, request: Request) -> list[ModelCase]:
    if center is None:
        return [ModelCase(model, request, name=name) for name, model in specimens_by_name().items()]
    return [ModelCase(center.model(), request)]


def _try_the_known(tally: Tally, seed: int, programs: Programs, precision: Precision) -> None:
    tally.should_fall = bool(tally.claim.known) and not tally.claim.stated_true
    for values in tally.claim.known:
        tally.try_on(_Trials(Setting(unwarned_center(values), seed, 3, programs), precision))


def _take(steps: list[Callable[[], None]], shows_progress: bool) -> None:
    """Each step is let go once it is taken, with what it has solved."""
    steps.reverse()
    count = len(steps)
    with progress_bar("verify", count, shows_progress) as done:
        while steps:
            steps.pop()()
            done(count - len(steps))


def _over_ranges(center: DataCenter, tallies: list[Tally], request: Request) -> Verification:
    programs: Programs = {}

    def trials_at(values: KeywordPoint, is_audited: bool) -> _Trials:
        given = {CENTER_PARAMETERS.keyword(name): value for name, value in values.items()}
        setting = Setting(unwarned_center({**center.parameters, **given}), request.seed, 3, programs, is_audited)
        return _Trials(setting, _read(request.precision, setting))

    method = search_the_ranges(tallies, Ranges(center.model(), request.over), trials_at, request)
    return Verification(tuple(tally.verdict(abridge=short_policy) for tally in tallies), method)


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
            f"verify is exact only on fractions, up to n + m = {thresholds().exact_check_levels}: ask for digits"
        )
    if precision != "exact" and int(precision) > MAX_VERIFIED_DIGITS:
        raise InputError(f"verify is limited to {MAX_VERIFIED_DIGITS:,} digits, not {precision:,}: use exact")
    return precision


def _can_be_exact(setting: Setting) -> bool:
    is_rational = all(isinstance(value, Fraction) for value in setting.scenario.values.values())
    return is_rational and setting.n + setting.m <= thresholds().exact_check_levels


def _method(settings: list[Setting], precision: Precision, seed: int, is_a_search: bool) -> str:
    arithmetic = (
        "in exact arithmetic" if precision == "exact" else f"in balls at {precision} digits, and exactly where they tie"
    )
    last = settings[-1]
    if is_a_search:
        sizes = f"n ≤ {max(setting.n for setting in settings)} and m ≤ {max(setting.m for setting in settings)}"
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
