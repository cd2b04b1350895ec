"""Policy iteration at many points at once, in plain doubles. It says where a sign is in doubt.

A passage is kept as its mean rates, B/T and L/T, and 1/T, so nothing overflows. In those terms the margin has the sign
that `steps` gives it with both times 1, and the cost of waking scaled by the mean of 1/T↑ and 1/T↓.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from numeric._arithmetic import ROUNDING
from numeric._data_center import group_2_states, measures, steps
from numeric._markov import recurrences
from symbolic._data_center import SIZES, State, group_1_state

_MOST_ROUNDS = 60
_ROUNDINGS_A_LEVEL = 32 * ROUNDING  # a step has under eight, and the rest is to spare


@np.errstate(all="ignore")
def optimal_decisions(values: Mapping[str, Any], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return an array with a row a state and a column a point, and the points that need more care."""
    n, m = values["n"], values["m"]
    p = {name: np.broadcast_to(value, count) if name not in SIZES else value for name, value in values.items()}
    j, waking_cost = np.arange(1, m + 1)[:, None], measures.waking_cost(**p)
    awake = np.where(waking_cost < 0, m, j)
    into_group_2 = _Passage(np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count, dtype=np.int32))
    group_1 = _levels(p, group_1_state(np.arange(n + 1)[:, None]))
    for death, cost, _ in zip(*group_1, strict=True):
        into_group_2 = into_group_2.after(cost, None, death, p["lam"])
    # What rounding can do to a mean cost, or to the cost of waking, goes with the sizes of their terms.
    sizes = {name: np.abs(value) for name, value in p.items()}
    largest: Any = sum(
        np.abs(term) * getattr(State(n, m, m, m, 1, 1), field or "full")
        for field, term in measures.variable_cost.monomials(p)
    )
    waking_size = measures.waking_cost(**sizes | {"P2S": -sizes["P2S"]})
    decisions, is_undecided, active = np.zeros((m, count), dtype=np.int64), np.ones(count, dtype=bool), np.arange(count)
    for _ in range(_MOST_ROUNDS):
        here = {name: value if name in SIZES else value[active] for name, value in p.items()}
        cost_up, cost_down, lost, pace = _mean_rates(
            here, decisions[:, active], _Passage(*(part[active] for part in into_group_2))
        )
        slope, w = steps.slope(1, 1, lost), waking_cost[active] * pace
        margins = steps.margin(slope, recurrences.realization_factor(1, 1, cost_up, cost_down), w, here["R"])
        gains = steps.advantage(margins, w, j, awake[:, active] - j)
        noise = j * (largest[active] + slope * sizes["R"][active]) + awake[:, active] * waking_size[active] * pace
        is_sure = np.abs(gains) > _ROUNDINGS_A_LEVEL * (n + m) * noise
        wanted = np.where(is_sure, awake[:, active] * (gains > 0), decisions[:, active])
        changed = (wanted != decisions[:, active]).any(axis=0)
        decisions[:, active], is_undecided[active] = wanted, changed | ~is_sure.all(axis=0)
        if not len(active := active[changed]):
            break
    # The sign of the cost of waking chose between j and m.
    return decisions, is_undecided | ((np.abs(waking_cost) <= 1e-14 * waking_size) & (waking_size > 0))


class _Passage(NamedTuple):
    """Its time, cost and jobs lost, each times 2^exponent."""

    time: np.ndarray
    cost: np.ndarray
    lost: np.ndarray
    exponent: np.ndarray

    def after(self, cost: Any, lost: Any, back: Any, forward: Any) -> "_Passage":
        step, unit = recurrences.passage.step, np.ldexp(1.0, -self.exponent)
        time, shift = np.frexp(step(self.time, unit, back, forward))
        scale = np.ldexp(1.0, -shift)
        losses = self.lost if lost is None else step(self.lost, lost * unit, back, forward) * scale
        return _Passage(time, step(self.cost, cost * unit, back, forward) * scale, losses, self.exponent + shift)

    def pace(self) -> np.ndarray:
        return np.ldexp(1 / self.time, -self.exponent)


def _levels(p: Mapping[str, Any], states: State) -> list[np.ndarray]:
    """The death rates, the costs and the rates of loss."""
    shape = np.broadcast_shapes(*map(np.shape, (*states, p["lam"])))
    return [
        np.broadcast_to(sum(term * getattr(states, field or "") for field, term in measure.coefficients(p)), shape)
        for measure in (measures.service_rate, measures.variable_cost, measures.lost_jobs)
    ]


def _mean_rates(p: Mapping[str, Any], decisions: np.ndarray, up: _Passage) -> np.ndarray:
    """At each cut: B↑/T↑, B↓/T↓, L↓/T↓, and the mean of 1/T↑ and 1/T↓."""
    deaths, costs, losses = _levels(p, group_2_states(p["n"], decisions))
    rates, down = np.empty((4, *decisions.shape)), _Passage(*(0 * part for part in up))
    for at in range(len(decisions)):
        rates[0, at], rates[3, at] = up.cost / up.time, up.pace() / 2
        up = up.after(costs[at], None, deaths[at], p["lam"])
    for at in reversed(range(len(decisions))):
        down = down.after(costs[at], losses[at], p["lam"], deaths[at])
        rates[1, at], rates[2, at] = down.cost / down.time, down.lost / down.time
        rates[3, at] += down.pace() / 2
    return rates
