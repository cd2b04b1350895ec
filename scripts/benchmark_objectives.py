"""The row of the benchmark for an objective in two means."""

from collections.abc import Iterator

import numeric
from benchmark_rows import Row, slower, timed
from symbolic import Event, Model

PLACES = 99


def tandem() -> Model:
    """Two stations in a row, each with three speeds. The power grows with the cube of a speed."""
    events = [
        Event(1, {"i": "i + 1"}, when=f"i < {PLACES}"),
        Event("a", {"i": "i - 1", "j": "j + 1"}, when=f"i > 0 and j < {PLACES}"),
        Event("b", {"j": "j - 1"}, when="j > 0"),
    ]
    speeds = {"a": [1, 2, 3], "b": [1, 2, 3]}
    measures = {"jobs": "i + j", "power": "5 + a^3 + b^3"}
    return Model({"i": (0, PLACES), "j": (0, PLACES)}, events, speeds, "-(i + j) - (a^3 + b^3) / 8", measures)


def product_objective() -> Iterator[Row]:
    plain, weighted = timed(lambda: numeric.optimize(tandem()), 2)
    ours, best = timed(lambda: numeric.optimize(tandem(), minimize="jobs * power"), 1)
    assert best.objective <= weighted.means["jobs"] * weighted.means["power"] * (1 + 1e-9)
    yield slower("The least jobs × power of two stations, 10,000 states", ours, "one plain optimum", plain, 30)
