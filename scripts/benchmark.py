"""Every speed and memory figure of the manual, as a Markdown table.

    python scripts/benchmark.py [NAME...]

Each comparison runs in a new process, and checks that both sides give the same answer.
"""

import concurrent.futures
import functools
import importlib.util
import math
import multiprocessing
import platform
import sys
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
import sympy

import benchmark_dense as dense
import benchmark_formulas as formulas
import benchmark_large as large
import benchmark_models as declared
import benchmark_no_migration as block_peers
import benchmark_objectives as objectives
import benchmark_peers as peers
import benchmark_tuning as tuning
import numeric
from benchmark_rows import Row, faster, growth, memory, not_installed, seconds, slower, timed
from symbolic import PARAMETERS, DataCenter, Formula, InputError, Model, models
from symbolic._input import encodable


def scenario(n: int) -> peers.Values:
    values = map(Fraction, f"{13 * n}/10 1 0.5 1 1.5 0.1 1 0.1 0.2 0.05 0.5 2".split())
    return dict(zip(PARAMETERS, [n, n, *values], strict=True))


def expansion() -> Iterator[Row]:
    def expanded(n: int, factors: int) -> list[sympy.Expr]:
        chain = DataCenter(n=n, m=n).under("on")
        return [chain.profit().expanded(), *(chain.realization_factor(j + 1).expanded() for j in range(factors))]

    def refused() -> None:
        try:
            expanded(200, 0)
        except InputError:
            return
        raise AssertionError("it was not refused")

    ours, found = timed(lambda: expanded(12, 12))
    theirs, expected = timed(lambda: peers.solve_den(dict(PARAMETERS) | {"n": 12, "m": 12}), 1)
    values = {PARAMETERS[name]: sympy.Rational(value) for name, value in scenario(12).items()}
    assert [each.xreplace(values) for each in found] == [each.xreplace(values) for each in expected]
    yield faster("Expanded profit and every G(n,j), n = m = 12", ours, "`solve_den`", theirs, 5)
    spent, _ = timed(lambda: expanded(30, 0))
    yield "Expanded profit, n = m = 30", seconds(spent), "seconds", spent < 10
    spent, _ = timed(refused)
    yield "Refusing to expand it at n = m = 200", seconds(spent), "at once", spent < 2


def named_form() -> Iterator[Row]:
    def price(n: int) -> float:
        return timed(lambda: DataCenter(n=n, m=n).under("on").critical_price(n // 2), 7)[0]

    yield growth("A critical price in named form, n = m = 20 and 200", price(20), price(200), 15)


def operations() -> Iterator[Row]:
    def price(n: int) -> Formula:
        return DataCenter(n=n, m=n).under("on").critical_price(max(n // 2, 1))

    def derivative(n: int) -> float:
        return timed(lambda: DataCenter(n=n, m=n).under("on").profit().diff("lam"), 7)[0]

    theirs, expected = timed(lambda: sympy.limit(price(1).expr, PARAMETERS["lam"], sympy.oo), 1)
    assert price(1).limit("lam", sympy.oo).equals(expected)
    peer = "`sympy.limit` at n = m = 1"
    yield faster("`collect` of a critical price, n = m = 10", timed(lambda: price(10).collect())[0], peer, theirs, 1)
    yield faster("Its heavy-traffic limit", timed(lambda: price(10).limit("lam", sympy.oo))[0], peer, theirs, 1)
    yield growth("`diff` of the profit, n = m = 20 and 200", derivative(20), derivative(200), 15)


def evaluation() -> Iterator[Row]:
    def spent(n: int, precision: int | str) -> float:
        return timed(lambda: numeric.evaluate(DataCenter(scenario(n)), "on", precision))[0]

    yield growth("`evaluate` at 50 digits, n = m = 1,000 and 10,000", spent(1_000, 50), spent(10_000, 50), 15)
    yield growth(
        "`evaluate` in doubles, n = m = 100,000 and 1,000,000", spent(10**5, "float"), spent(10**6, "float"), 15
    )
    yield memory("Peak memory of that", 1000)


def optimum_in_doubles() -> Iterator[Row]:
    what, p = "`optimize` in doubles, n = m = 100,000", scenario(100_000)
    ours, found = timed(lambda: numeric.optimize(DataCenter(p)), 5)
    if not importlib.util.find_spec("quantecon"):
        yield not_installed(what, ours, "quantecon")
        return
    peers.quantecon(scenario(10))
    theirs, expected = timed(lambda: peers.quantecon(p))
    assert math.isclose(found.profit, expected, rel_tol=1e-3)
    yield faster(what, ours, "QuantEcon", theirs, 10)


def exact_optimum() -> Iterator[Row]:
    what, p = "`optimize` exactly, n = m = 40", scenario(40)
    ours, found = timed(lambda: numeric.optimize(DataCenter(p), "exact"), 5)
    if not importlib.util.find_spec("stormpy"):
        yield not_installed(what, ours, "stormpy")
        return
    theirs, expected = timed(lambda: peers.storm(p))
    assert found.profit == expected
    yield faster(what, ours, "Storm", theirs, 50)


def largest_optimum() -> Iterator[Row]:
    spent, _ = timed(lambda: numeric.optimize(DataCenter(scenario(10**6))), 1)
    yield memory(f"`optimize` in doubles, n = m = 1,000,000, in {seconds(spent)}", 1000)


def prices() -> Iterator[Row]:
    def spent(n: int) -> float:
        return timed(lambda: numeric.prices(DataCenter(scenario(n)), progress=True), 1)[0]

    small, large = spent(500), spent(1000)
    yield "`prices` in doubles, n = m = 1,000", seconds(large), "about a minute", large < 60
    yield growth("The same at n = m = 500 and 1,000", small, large, 4)


def wake_prices() -> Iterator[Row]:
    def spent(n: int) -> float:
        return timed(lambda: numeric.wake_prices(DataCenter(scenario(n))))[0]

    yield "`wake_prices` in doubles, n = m = 1,000", seconds(spent(1000)), "", None
    yield growth("The same at n = m = 10,000 and 100,000", spent(10**4), spent(10**5), 15)
    yield memory("Peak memory of that", 500)


def optimal_sweep() -> Iterator[Row]:
    spent, _ = timed(lambda: numeric.sweep(DataCenter(scenario(100)), {"lam": "50:200:3000"}))
    yield "A point of a 3,000-point optimal sweep in doubles, n = m = 100", seconds(spent / 3000), "", None


def sweep_at_50_digits() -> Iterator[Row]:
    p, loads = scenario(10), [Fraction(100 + step, 20) for step in range(400)]
    ours, found = timed(
        lambda: numeric.sweep(DataCenter(p), {"lam": loads}, "on", ["profit", "realization_factors"], 50)
    )
    theirs, expected = timed(lambda: [peers.lu_solve(p | {"lam": lam}, 50) for lam in loads[:20]])
    assert all(
        abs(a - b) < 1e-40
        for a, b in zip([found["profit"][19], *found["realization_factors"][19]], expected[19], strict=True)
    )
    yield faster(
        "A point of a 50-digit sweep of the profit and every G(n,j), n = m = 10",
        ours / 400,
        "`lu_solve`",
        theirs / 20,
        25,
    )


def sweep_in_doubles() -> Iterator[Row]:
    p, loads = scenario(10), np.linspace(1, 30, 10**6)
    ours, found = timed(lambda: numeric.sweep(DataCenter(p), {"lam": loads}, "on", "profit"), 7)
    peak = memory("Peak memory of that", 500)
    theirs, expected = timed(lambda: peers.numpy_loop(p, loads), 7)
    assert np.allclose(found["profit"], expected, rtol=1e-9, atol=1e-12)
    yield faster("A million-point sweep of the profit in doubles, n = m = 10", ours, "a NumPy loop", theirs, 1)
    yield peak


def without_migration(n: int) -> Model:
    return models.no_migration({name: value for name, value in scenario(n).items() if name != "C3"})


def block_expansion() -> Iterator[Row]:
    ours, found = timed(lambda: models.no_migration(n=3, m=3).under("on").profit().expanded(), 5)
    theirs, expected = timed(lambda: block_peers.solve_den(dict(PARAMETERS) | {"n": 3, "m": 3}), 1)
    values = {PARAMETERS[name]: sympy.Rational(value) for name, value in scenario(3).items()}
    assert found.xreplace(values) == expected.xreplace(values)
    yield faster("No migration: the expanded profit, n = m = 3", ours, "`solve_den`", theirs, 50)


def blocks_in_doubles() -> Iterator[Row]:
    ours, found = timed(lambda: numeric.evaluate(without_migration(200), "on"))
    peak = memory("Peak memory of that", 1000)
    theirs, (profit, pi, _) = timed(lambda: block_peers.sparse_lu(scenario(200)))
    assert math.isclose(found.profit, profit, rel_tol=1e-9) and min(found.stationary) > 0
    peer = f"SciPy's LU, with {(pi < 0).sum():,} negative probabilities,"
    yield slower("No migration: `evaluate` in doubles, n = m = 200", ours, peer, theirs, 10)
    yield peak
    ours, best = timed(lambda: numeric.optimize(without_migration(100)))
    theirs, profit = timed(lambda: block_peers.policy_iteration(scenario(100)))
    assert math.isclose(best.profit, profit, rel_tol=1e-9)
    yield slower("No migration: `optimize` in doubles, n = m = 100", ours, "policy iteration on that LU", theirs, 4)


def exact_blocks() -> Iterator[Row]:
    what = (
        "No migration: exact π, g and η, n = m = 30",
        "The same at 50 digits",
        "No migration: the exact optimum, n = m = 10",
    )
    exact, found = timed(lambda: numeric.evaluate(without_migration(30), "on", "exact"))
    digits, _ = timed(lambda: numeric.evaluate(without_migration(30), "on", 50))
    optimal, best = timed(lambda: numeric.optimize(without_migration(10), "exact"), 5)
    if not importlib.util.find_spec("stormpy"):
        yield from map(not_installed, what, (exact, digits, optimal), ["stormpy"] * 3)
        return
    theirs, expected = timed(lambda: block_peers.storm(scenario(30), False))
    assert found.profit == expected
    yield slower(what[0], exact, "Storm, for η alone,", theirs, 3)
    yield slower(what[1], digits, "Storm", theirs, 1)
    theirs, expected = timed(lambda: block_peers.storm(scenario(10), True), 1)
    assert best.profit == expected
    yield faster(what[2], optimal, "Storm", theirs, 100)


def waiting_room() -> Iterator[Row]:
    def spent(n: int) -> float:
        return timed(lambda: numeric.optimize(models.waiting_room(scenario(n), K=n, C23="0.2")))[0]

    yield growth(
        "A waiting room: `optimize` in doubles, n = m = K = 10,000 and 100,000", spent(10**4), spent(10**5), 15
    )
    yield memory("Peak memory of that", 1000)


def model_sweep() -> Iterator[Row]:
    p, loads = scenario(10), np.linspace(5, 20, 300)

    def swept(policy: str) -> numeric.Sweep:
        return numeric.sweep(without_migration(10), {"lam": loads}, policy, "profit")

    def looped(solve: Callable[[peers.Values], float]) -> list[float]:
        return [solve(p | {"lam": lam}) for lam in loads]

    what = "No migration, n = m = 10: the profit at 300 loads"
    for policy, name, peer, solve, target in (
        ("on", what, "a loop on SciPy's LU", lambda values: block_peers.sparse_lu(values)[0], 3),
        ("optimal", "The same, for the optimal policy", "policy iteration on that LU", block_peers.policy_iteration, 2),
    ):
        ours, found = timed(functools.partial(swept, policy))
        theirs, expected = timed(functools.partial(looped, solve))
        assert np.allclose(found["profit"], expected, rtol=1e-8)
        yield faster(name, ours, peer, theirs, target)


def indices() -> Iterator[Row]:
    what = "No migration: the indices of all 2,116 states, n = m = 45"
    ours, found = timed(lambda: numeric.prices(declared.with_a_subsidy(scenario(45)), price="W"))
    if not importlib.util.find_spec("markovianbandit"):
        yield not_installed(what, ours, "markovianbandit")
        return
    block_peers.whittle_indices(scenario(3))
    theirs, expected = timed(lambda: block_peers.whittle_indices(scenario(45)))
    assert np.allclose(np.array(found.indices, dtype=float), expected, rtol=1e-6, atol=1e-6)
    yield faster(what, ours, "markovianbandit", theirs, 1)


def catastrophes() -> Iterator[Row]:
    def spent(states: int) -> float:
        seconds, found = timed(lambda: numeric.evaluate(declared.with_catastrophes(states)))
        assert math.isclose(found.profit, declared.MEAN_WITH_CATASTROPHES, rel_tol=1e-9)
        return seconds

    yield growth("A queue with catastrophes: `evaluate`, 20,000 and 200,000 states", spent(20_000), spent(200_000), 15)
    yield memory("Peak memory of that", 1000)


def discounted() -> Iterator[Row]:
    def spent(states: int) -> tuple[float, numeric.TotalOptimum]:
        return timed(lambda: numeric.optimize(declared.with_three_speeds(states), discount=declared.DISCOUNT))

    (small, _), (ours, found) = spent(10_000), spent(100_000)
    yield growth("A discounted optimum in one variable, 10,000 and 100,000 states", small, ours, 15)
    if not importlib.util.find_spec("quantecon"):
        yield not_installed("The latter", ours, "quantecon")
        return
    declared.three_speeds_by_quantecon(10)
    theirs, expected = timed(lambda: declared.three_speeds_by_quantecon(100_000))
    assert np.allclose(np.array(found.values, dtype=float), expected, rtol=1e-8)
    yield slower("The latter", ours, "QuantEcon", theirs, 1)


def unbounded() -> Iterator[Row]:
    def spent(
        phases: int, load: str, precision: int | str, top: int | None = None
    ) -> tuple[float, numeric.ModelEvaluation]:
        return timed(lambda: numeric.evaluate(declared.modulated(phases, load, top), None, precision), 1 if top else 3)

    light, heavy = (spent(20, load, 50)[0] for load in ("0.9", "0.999999"))
    yield growth("No bound, 20 phases, 50 digits: the loads 0.9 and 0.999999", light, heavy, 4)
    (ours, found), (theirs, cut) = spent(10, "0.999", 12), spent(10, "0.999", "float", declared.CUT_FOR_12_DIGITS)
    assert math.isclose(found.profit, cut.profit, rel_tol=1e-9)
    yield faster("No bound, 10 phases, load 0.999, 12 digits", ours, "the same cut, in doubles,", theirs, 10)


def classes() -> Iterator[Row]:
    p = scenario(30) | {"lam": 26, "lamB": 7, "RB": 4, "speed": "1/2", "weight": 3}
    ours, _ = timed(lambda: numeric.optimize(models.classes(p)))
    peak = memory("Peak memory of that", 1000)
    theirs, _ = timed(lambda: numeric.optimize(without_migration(42).subs(m=43)))
    yield slower("Two classes: `optimize` in doubles, n = m = 30", ours, "no migration at 1,892 states", theirs, 3)
    yield peak


def verify() -> Iterator[Row]:
    spent, found = timed(numeric.verify, 1)
    assert found.passed
    yield "`verify` with no scenario", seconds(spent), "< 90 s", spent < 90


COMPARISONS = (
    expansion,
    named_form,
    operations,
    evaluation,
    optimum_in_doubles,
    exact_optimum,
    largest_optimum,
    prices,
    wake_prices,
    optimal_sweep,
    sweep_at_50_digits,
    sweep_in_doubles,
    block_expansion,
    blocks_in_doubles,
    exact_blocks,
    waiting_room,
    model_sweep,
    indices,
    catastrophes,
    discounted,
    unbounded,
    classes,
    formulas.phase_type_service,
    dense.dense_chain,
    dense.dense_optimum,
    dense.dense_arms,
    objectives.product_objective,
    tuning.two_thresholds,
    large.line_of_stations,
    large.million_states,
    verify,
)


def rows_of(comparison: Callable[[], Iterator[Row]]) -> list[Row]:
    warnings.simplefilter("ignore", numeric.PrecisionWarning)  # some critical prices are beyond doubles
    numeric.optimize(DataCenter(scenario(200)))  # a warm-up
    return list(comparison())


def main(names: list[str]) -> int:
    known = {comparison.__name__: comparison for comparison in COMPARISONS}
    if unknown := set(names) - known.keys():
        print(f"unknown comparison {unknown.pop()}; there are {', '.join(known)}", file=sys.stderr)
        return 2
    print(f"Python {platform.python_version()} on {platform.machine()}, {multiprocessing.cpu_count()} cores\n")
    print("| What | Measured | Target | Met |\n|---|---|---|---|")
    missed = False
    for name in names or known:
        with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            for *cells, met in process.submit(rows_of, known[name]).result():
                verdict = "" if met is None else "yes" if met else "NO"
                print(encodable(f"| {' | '.join(cells)} | {verdict} |"), flush=True)
                missed |= met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
