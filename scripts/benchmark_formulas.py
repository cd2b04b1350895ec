"""The rows of the benchmark on the formulas of unbounded queues, with a symbol for every rate."""

from collections.abc import Iterator

import sympy

from benchmark_rows import Row, seconds, timed
from symbolic import Event, Model

SECONDS = 5


def staged_queue(rates: list[sympy.Expr], lam: sympy.Symbol) -> Model:
    """Return the queue whose service has one stage for each rate."""
    k, s = sympy.symbols("k s", integer=True)
    last = len(rates) - 1
    stages = [Event(rate, {s: s + 1}, (k > 0) & sympy.Eq(s, stage)) for stage, rate in enumerate(rates[:-1])]
    events = [Event(lam, {k: k + 1}), *stages, Event(rates[-1], {k: k - 1, s: 0}, (k > 0) & sympy.Eq(s, last))]
    return Model({k: (0, sympy.oo), s: (0, last * sympy.Min(k, 1))}, events)


def phase_type_service() -> Iterator[Row]:
    lam, mu = sympy.symbols("lambda mu", positive=True)
    services = {
        "The mean of M/E_20/1 in symbols": [20 * mu] * 20,
        "The same with 6 stages, each with a symbol of its own": list(sympy.symbols("mu1:7", positive=True)),
    }
    for what, rates in services.items():
        time, jobs = timed(lambda rates=rates: staged_queue(rates, lam).under().mean("k"))  # type: ignore[misc]
        mean, variance = (sum(rate**-power for rate in rates) for power in (1, 2))
        assert jobs.equals(lam * mean + lam**2 * (variance + mean**2) / (2 * (1 - lam * mean)))
        yield what, seconds(time), f"< {SECONDS} s", time < SECONDS
