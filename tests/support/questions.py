"""The questions of the differential test. A new one is a function that yields it for the cases that it suits."""

import csv
import functools
import io
import itertools
import operator
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import centre_answers
import right_answers
import trade_off_answers
import tuning_answers
from cases import name_of
from declared import written
from exact_chains import Factor
from promises import Answer

DIGITS = 18


def never(case, message):
    return False


@dataclass(frozen=True)
class Question:
    call: str  # Python, in which `model` is the subject and PRECISION stands for the precision
    answer: Callable  # of the case and the guide
    may_refuse: Callable = never  # of the case and the message
    guide: str | None = None  # the call whose exact result settles the ties, if it is another
    leaving: tuple = ()  # the parameters that get no value before the call
    precisions: tuple = ("exact", DIGITS, "float")

    def text(self, precision):
        return self.call.replace("PRECISION", repr(precision))

    def finest(self, case):
        return DIGITS if case.may_be_irrational else self.precisions[0]

    def right_answer(self, case):
        call = (self.guide or self.call).replace("PRECISION", repr(self.finest(case)))
        return self.answer(case, functools.partial(case.result_of, call))


ROWS = {}


def row(*functions):
    """Enter a row of the table, with the public functions that it asks."""

    def enter(questions):
        ROWS[questions.__name__] = questions
        questions.functions = functions
        return questions

    return enter


def _is_finite(case):
    return case.unbounded is None


def _has_decisions(case):
    return bool(case.declared.decisions)


def _evaluation(case):
    call = f"evaluate(model, {case.text_of('policy')}, PRECISION)"
    if case.family == "centre":
        return Question(call, centre_answers.evaluation)
    return Question(call, right_answers.evaluation, right_answers.no_evaluation)


def _optimum(case):
    if case.family == "centre":
        return Question("optimize(model, PRECISION)", centre_answers.optimum)
    return Question("optimize(model, PRECISION)", right_answers.optimum, right_answers.no_optimum)


def _discount(case, rate):
    """Return a discount as the oracle takes it, and as the call does."""
    if not case.declared.discrete:
        return rate, f"discount={written(rate)}"
    return Factor(1 / (1 + rate)), f"discount_factor={written(1 / (1 + rate))}"


def _horizons(case, rng):
    """Return the ways to ask for a total, each as the oracle takes it and as the call does."""
    discount, text = _discount(case, Fraction(rng.choice([1, 3, "1/10", "1/1000000"])))
    horizons = [({"discount": discount}, text)]
    if case.until is not None:
        horizons.append(({"until": "condition"}, f"until={case.text_of('until')}"))
        horizons.append((horizons[0][0] | horizons[1][0], f"{horizons[0][1]}, {horizons[1][1]}"))
    return horizons


def _totals(case, horizon, text):
    call = f"evaluate(model, {case.text_of('policy')}, PRECISION, {text})"
    return Question(call, functools.partial(right_answers.totals, **horizon))


def _best_totals(horizon, text):
    may_refuse = never if "discount" in horizon else right_answers.never_stopping_pays
    return Question(
        f"optimize(model, PRECISION, {text})", functools.partial(right_answers.best_totals, **horizon), may_refuse
    )


@row("evaluate")
def long_run(case, rng):
    question = _evaluation(case)
    if case.family in ("model", "centre") and rng.random() < 0.3:
        question = replace(question, call=f"evaluate(model.under({case.text_of('policy')}), None, PRECISION)")
    yield question


@row("optimize")
def optimum(case, rng):
    if _has_decisions(case):
        yield _optimum(case)


@row("evaluate")
def totals(case, rng):
    if _is_finite(case):
        horizons = _horizons(case, rng) + [({"until": "event"}, f"until={case.event!r}")] * bool(case.event)
        for horizon in rng.sample(horizons, min(2, len(horizons))):
            yield _totals(case, *horizon)


@row("optimize")
def best_totals(case, rng):
    if _is_finite(case) and _has_decisions(case):
        discounted, until, both = _horizons(case, rng)
        yield _best_totals(*until)
        yield _best_totals(*rng.choice([discounted, both]))


@row("optimize")
def limit(case, rng):
    """The bound lies between the least and the most that a policy reaches, at one of them, or past it."""
    if _is_finite(case) and _has_decisions(case):
        measure, side = rng.choice(list(case.declared.measures)), rng.choice([1, -1])
        tightest, loosest = right_answers.range_of_a_mean(case, measure)[::side]
        bound = tightest + (loosest - tightest) * Fraction(rng.choice([0, "1/10", "1/3", "1/3", "1/2", "4/5", "-1/9"]))
        terms = {"measure": measure, "side": side, "bound": Fraction(bound)}
        yield Question(
            f"optimize(model, PRECISION, at_{'most' if side > 0 else 'least'}={written({measure: bound})})",
            functools.partial(right_answers.limited_optimum, limits=[tuple(terms.values())]),
            functools.partial(right_answers.no_limited_optimum, **terms),
        )


_SHARE_WITH_LIMITS = 1 / 6  # of the cases; each takes many optima


@row("optimize")
def limits(case, rng):
    """Each bound lies between the free optimum's mean and the farthest that a policy reaches, or at one of them."""
    is_its_turn = rng.random() < _SHARE_WITH_LIMITS
    if is_its_turn and _is_finite(case) and _has_decisions(case) and len(case.declared.measures) > 1:
        free = right_answers.best_chain(case.table)
        terms, keywords = [], {"at_most": {}, "at_least": {}}
        for measure in rng.sample(list(case.declared.measures), 2):
            own, (least, most) = free.mean(free.measure(measure)), right_answers.range_of_a_mean(case, measure)
            side, farthest = (1, least) if own - least > most - own else (-1, most)
            bound = Fraction(own + (farthest - own) * Fraction(rng.choice([0, "1/10", "1/5", "1/3", "1/2", 1])))
            terms.append((measure, side, bound))
            keywords["at_most" if side > 0 else "at_least"][measure] = bound
        yield Question(
            f"optimize(model, PRECISION, {', '.join(f'{key}={written(own)}' for key, own in keywords.items())})",
            functools.partial(right_answers.limited_optimum, limits=terms),
            functools.partial(right_answers.no_optimum_under_limits, limits=terms),
        )


def _two_means(case, rng):
    """Return the names of two means, for some of the cases in which there are few enough policies to try each."""
    if not _is_finite(case) or not _has_decisions(case) or case.may_be_irrational or rng.random() > 0.3:
        return None
    names = ["profit", *(name for name in case.declared.measures if name.isidentifier())]
    return rng.sample(names, 2) if len(names) > 1 and trade_off_answers.has_few_policies(case.table) else None


@row("frontier")
def frontier(case, rng):
    if means := _two_means(case, rng):
        names = [rng.choice(["", "", "-"]) + name for name in means]
        yield Question(
            f"frontier(model, {names[0]!r}, {names[1]!r}, PRECISION)",
            functools.partial(trade_off_answers.frontier, names=names),
            trade_off_answers.no_frontier,
        )


@row("optimize")
def objective(case, rng):
    if names := _two_means(case, rng):
        text, function, sense = rng.choice(
            [
                ("{} * {}", operator.mul, -1),
                ("{} / {}", operator.truediv, rng.choice([1, -1])),
                ("{0} - 3 * ({1} - {0}**2)", lambda x, y: x - 3 * (y - x**2), 1),
            ]
        )
        terms = {"names": names, "function": function, "sense": sense}
        yield Question(
            f"optimize(model, PRECISION, {'maximize' if sense > 0 else 'minimize'}={text.format(*names)!r})",
            functools.partial(trade_off_answers.objective, **terms),
            functools.partial(trade_off_answers.no_objective, **terms),
        )


@row("prices")
def prices(case, rng):
    if _is_finite(case) and _has_decisions(case):
        low = Fraction(rng.randint(-3, 2))
        between = {"between": rng.choice([(low, low + 4), (low, None), (None, low)])}
        rate, discounting = _discount(case, Fraction(rng.choice([1, "1/10"])))
        discount = {"discount": rate}
        usual = between if case.family == "centre" else rng.choice([{}, {"price": "R"}, between])
        for options in (usual, rng.choice([discount, discount | between])):
            parts = (discounting if name == "discount" else f"{name}={written(options[name])}" for name in options)
            text = "".join(f", {part}" for part in parts)
            yield Question(
                f"prices(model, PRECISION{text})",
                functools.partial(right_answers.prices, **options),
                functools.partial(right_answers.no_prices, **options),
            )


@row("price_bounds", "wake_prices", "prices")
def prices_of_the_centre(case, rng):
    if case.family == "centre":
        yield Question("price_bounds(model, PRECISION)", centre_answers.price_bounds)
        yield Question("wake_prices(model, PRECISION)", centre_answers.wake_prices, centre_answers.idle_servers_earn)
        yield Question("prices(model, PRECISION)", centre_answers.prices, centre_answers.idle_servers_earn)


@row("law_at")
def law_at(case, rng):
    if _is_finite(case):
        fastest = max(sum(row.moves.values()) for row in case.chain.rows) or 1
        times = [Fraction(ticks) / fastest for ticks in rng.sample([0, "1/100", 1, 3, 20, 150], 3)]
        if case.declared.discrete:
            times = rng.sample([0, 1, 2, 7, 37, 300], 3)
        one, other = rng.choices(case.states, k=2)
        start = rng.choice([None, {one: 1}, {one: Fraction(1, 3), other: Fraction(2, 3)} if one != other else None])
        until = case.until is not None and rng.random() < 0.5
        yield Question(
            f"law_at(model, {case.text_of('policy')}, {written(times)}, {written(start)}, PRECISION"
            + (f", until={case.text_of('until')})" if until else ")"),
            functools.partial(right_answers.law_at, times=times, start=start, until=until),
            precisions=("exact", DIGITS, "float")[not case.declared.discrete :],
        )


@row("sensitivities")
def sensitivities(case, rng):
    if case.family in ("model", "centre"):
        is_optimal = _has_decisions(case) and rng.random() < 0.3
        alike = _optimum(case) if is_optimal else _evaluation(case)
        yield Question(
            f"sensitivities(model, {repr('optimal') if is_optimal else case.text_of('policy')}, PRECISION)",
            functools.partial(right_answers.sensitivities, is_optimal=is_optimal),
            alike.may_refuse,
            alike.call,
        )


def _points_of(case):
    return [dict(zip(case.grid, values, strict=True)) for values in itertools.product(*case.grid.values())]


def _swept(case, question, policy, quantities, options=""):
    """Return the question that asks another at each point of the case's grid."""
    points = _points_of(case)
    grid = {name_of(symbol): values for symbol, values in case.grid.items()}

    def column(name, answer):
        attributes = answer.attributes
        return (attributes.get("breakdown", {}) | attributes.get("means", {}) | attributes)[name]

    def answer(case, guide):
        answers = [question.right_answer(case.at(point)) for point in points]
        columns = {name: [column(name, answer) for answer in answers] for name in quantities}
        shape, checks = (
            {"shape": tuple(map(len, grid.values()))},
            (functools.partial(_hold_the_tables, points, columns),),
        )
        inputs = dict.fromkeys(grid, ...)
        return Answer(columns, calls=shape, in_json=inputs, slack=answers[0].slack, checks=checks)

    def may_refuse(case, message):
        return any(question.may_refuse(case.at(point), message) for point in points)

    call = f"sweep(model, {written(grid)}, {policy}, {quantities}, PRECISION{options})"
    return Question(call, answer, may_refuse, leaving=tuple(case.grid))


def _hold_the_tables(points, columns, sweep, promise):
    for symbol in points[0]:
        found, expected = sweep[name_of(symbol)], [point[symbol] for point in points]
        assert list(map(float, found)) == list(map(float, expected)), f"the column of {symbol} is {found}"
    frame, rows = sweep.to_pandas(), list(csv.DictReader(io.StringIO(sweep.to_csv())))
    for name, column in columns.items():
        if all(isinstance(entry, Fraction) for entry in column):
            promise.hold(frame[name].tolist(), column, f"pandas' {name}")
            cells = [float(row[name]) if promise.precision == "float" else row[name] for row in rows]
            replace(promise, is_text=True).hold(cells, column, f"the CSV's {name}")


def _quantities(case, rng, is_optimal):
    """Only means are found at many points together, so half of the sweeps ask for no more."""
    means, vectors = ["profit", *case.declared.measures], ["stationary", "potentials"]
    if case.family == "birth-death":
        means = ["profit", "blocking", "throughput", "mean_jobs", "response_time"]
        vectors += ["realization_factors"]
    if case.family == "centre":
        means += ["response_time", "revenue", "energy", "holding", "transfer", "loss", "c"]
        vectors += ["realization_factors", "critical_prices"]
    if not _is_finite(case):
        vectors = []
    names = means + ["policy"] * (is_optimal and _is_finite(case))
    names += rng.choice([[], vectors[:1], vectors + ["margins"] * (is_optimal and _is_finite(case))])
    return rng.sample(names, len(names))


@row("sweep")
def sweep(case, rng):
    if case.grid:
        yield _swept(case, _evaluation(case), case.text_of("policy"), _quantities(case, rng, is_optimal=False))


@row("sweep")
def optimal_sweep(case, rng):
    if case.grid and _has_decisions(case) and (_is_finite(case) or rng.random() < 0.3):
        yield _swept(case, _optimum(case), "'optimal'", _quantities(case, rng, is_optimal=True))


@row("sweep")
def sweep_of_totals(case, rng):
    if case.grid and _is_finite(case) and rng.random() < 0.3:
        horizon, text = rng.choice(_horizons(case, rng))
        names = ["value", "values"] + ["times"] * ("until" in horizon)
        if _has_decisions(case) and rng.random() < 0.5:
            yield _swept(case, _best_totals(horizon, text), "'optimal'", [*names, "policy", "margins"], f", {text}")
        else:
            yield _swept(case, _totals(case, horizon, text), case.text_of("policy"), names, f", {text}")


@row("improve")
def greedy_step(case, rng):
    if not _has_decisions(case):
        return
    given, call = _evaluation(case), f"improve(model, {case.text_of('policy')}, PRECISION)"
    if not _is_finite(case):
        yield Question(call, tuning_answers.greedy_step_without_a_bound, tuning_answers.no_step_without_a_bound)
        return

    def answer(case, guide):
        assert not right_answers.needs_a_start(case, case.chain), "the given policy needs a start"
        return given.answer(tuning_answers.after_a_greedy_step(case), guide)

    def may_refuse(case, message):
        return given.may_refuse(case, message) or given.may_refuse(tuning_answers.after_a_greedy_step(case), message)

    yield Question(call, answer, may_refuse)


@row("tune")
def best_values(case, rng):
    """Maximise the profit, or the profit less the square of a measure with that measure at most its median."""
    if not case.grid or case.family not in ("model", "centre") or rng.random() < 0.5:
        return
    points, given = _points_of(case), _evaluation(case)
    options, score = "", lambda chain: chain.profit
    if _is_finite(case) and case.declared.measures and rng.random() < 0.6:
        name = rng.choice(sorted(case.declared.measures))
        bound = statistics.median_low(case.at(point).chain.mean(case.at(point).chain.measure(name)) for point in points)
        options = f", maximize='profit - {name}**2', at_most={{{name!r}: {written(bound)}}}"

        def score(chain):
            mean = chain.mean(chain.measure(name))
            return chain.profit - mean**2 if mean <= bound else None

    def may_refuse(case, message):
        if _is_finite(case):
            return any(given.may_refuse(case.at(point), message) for point in points)
        return all(given.may_refuse(case.at(point), message) for point in points)

    grid = {name_of(symbol): values for symbol, values in case.grid.items()}
    call = f"tune(model, {written(grid)}, {case.text_of('policy')}, PRECISION{options})"
    answer = functools.partial(tuning_answers.tuned, question=given, points=points, score=score)
    yield Question(call, lambda case, guide: answer(case), may_refuse, leaving=tuple(case.grid))
