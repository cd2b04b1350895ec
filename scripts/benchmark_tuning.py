"""The benchmark's row for `tune`."""

from collections.abc import Iterator

import numpy as np

import numeric
from benchmark_rows import Row, slower, timed
from symbolic import Event, Model


def _with_reserves() -> Model:
    """Five of ten servers power up at U jobs, and go off at D (after Mitrani 2013). There is room for 100."""
    events = [
        Event(4, {"j": "j + 1", "block": "starting if block == off and j >= U else block"}, when="j < 100"),
        Event("min(j, 10 if block == on else 5)", {"j": "j - 1", "block": "off if j - 1 <= D else block"}),
        Event("1/10", {"block": "on"}, when="block == starting"),
    ]
    measures = {"jobs": "j", "servers": "5 if block == off else 10"}
    states = {"j": "0..100", "block": ["off", "starting", "on"]}
    return Model(states, events, reward="-j - 2 * (5 if block == off else 10)", measures=measures)


def two_thresholds() -> Iterator[Row]:
    grid = {"U": range(12, 42), "D": range(2, 12)}
    ours, theirs = [], []
    for _ in range(3):  # in turn, since the two differ by less than the machine drifts
        spent, tuned = timed(lambda: numeric.tune(_with_reserves(), grid), 1)
        ours.append(spent)
        spent, swept = timed(lambda: numeric.sweep(_with_reserves(), grid, None), 1)
        theirs.append(spent)
    best = int(np.argmax(swept["profit"]))
    assert tuned.values == {name: swept[name][best] for name in grid}
    yield slower("`tune` over 300 pairs of thresholds, 303 states", min(ours), "that `sweep`", min(theirs), 1)
