"""One question about one case, asked in several ways, and each time held against the oracle."""

import dataclasses
import functools
import random
import warnings
from typing import NamedTuple

import endless_paths  # noqa: F401  (it enters its rows)
import endless_totals  # noqa: F401  (it enters its rows)
import endless_trade_offs  # noqa: F401  (it enters its rows)
from cases import NAMES
from declared import call_text
from drawn_models import KINDS
from numeric import AssumptionWarning, InputError, PrecisionWarning
from numeric._arithmetic import AS_IF_HUGE, USUAL, forced, strict_checks
from promises import Promise, read_every_output
from questions import ROWS

PRESETS = ("USUAL", "AS_IF_SMALL", "AS_IF_LARGE", "AS_IF_HUGE")


class Way(NamedTuple):
    precision: object
    thresholds: str  # as Python


def drawn_case(kind, seed):
    return KINDS[kind](random.Random(f"{kind} {seed}"))


def ways_of(case, question, rng):
    """Doubles have the most methods, so they go every time: with all of those on, or with a drawn half of them."""
    changes = dataclasses.asdict(AS_IF_HUGE).items() - dataclasses.asdict(USUAL).items()
    left_off = {name: getattr(USUAL, name) for name, _ in sorted(changes) if rng.random() < 0.5}
    left_off.pop("few_levels", None)
    mixture = "replace(AS_IF_HUGE, " + call_text("", (), left_off)[1:]
    fast = rng.sample(["AS_IF_LARGE", "AS_IF_HUGE", mixture], 2)
    others = [Way(precision, preset) for precision in question.precisions for preset in PRESETS]
    ways = [Way("float", fast[0]), rng.choice([Way("float", fast[1]), rng.choice(others), rng.choice(others)])]
    # A sweep's points are asked for alone in the finest way, to settle their ties.
    return ways if question.leaving else [Way(question.finest(case), "USUAL"), *ways]


class Failure(NamedTuple):
    row: str
    script: str
    error: Exception


def failures(kind, seed, rows=ROWS):
    """Yield each question about this case that is answered wrongly in some way."""
    case = drawn_case(kind, seed)
    for name in rows:
        if case.only_rows and name not in case.only_rows:
            continue
        rng = random.Random(f"{kind} {seed} {name}")
        for question in ROWS[name](case, rng):
            trial = _Trial(case, question)
            for way in ways_of(case, question, rng):
                try:
                    trial.run(way, random.Random(f"{kind} {seed} {way}"))
                except Exception as error:
                    yield Failure(name, pasteable(case, question, way), error)
                    break


def pasteable(case, question, way):
    call = question.text(way.precision)
    return f"{case.script(question.leaving)}with forced({way.thresholds}):\n    result = {call}\n"


class _Trial:
    def __init__(self, case, question):
        self._case = case
        self._question = question

    def run(self, way, rng):
        case, question, thresholds = self._case, self._question, eval(way.thresholds, NAMES)
        with warnings.catch_warnings(record=True) as raised, forced(thresholds), strict_checks():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", AssumptionWarning)
            warnings.simplefilter("always", PrecisionWarning)
            try:
                result = self._result(way)
            except InputError as refusal:
                is_irrational = case.may_be_irrational and way.precision == "exact" and "digits" in str(refusal)
                assert is_irrational or question.may_refuse(case, str(refusal)), f"it has an answer, but: {refusal}"
                return

            promise, answer = Promise(way.precision, thresholds, has_warned=lambda: bool(raised)), self._usual_answer
            try:
                read_every_output(result, answer, promise, rng)
            except AssertionError:
                if thresholds == USUAL:
                    raise
                # Another method may find another of several optima. Each precision must then find that one.
                read_every_output(result, self._answer(case.at({}), thresholds), promise, rng)

    def _result(self, way):
        call = self._question.text(way.precision)
        is_a_guide = way == Way(self._question.finest(self._case), "USUAL") and not self._question.leaving
        return self._case.result_of(call) if is_a_guide else self._case.run(call, self._question.leaving)

    @functools.cached_property
    def _usual_answer(self):
        return self._answer(self._case, USUAL)

    def _answer(self, case, thresholds):
        with warnings.catch_warnings(action="ignore"), forced(thresholds):
            return self._question.right_answer(case)
