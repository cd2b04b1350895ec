"""The centre's batched solver: the points of one size go together, as arrays of plain doubles."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric._arithmetic import thresholds
from numeric._data_center import read_decisions
from numeric._solver_choice import OPTIMAL
from numeric._sweep import Batch
from symbolic._data_center import Runs

from .iteration import optimal_decisions
from .mean_checks import failing_points
from .means import means_by_point, means_in_doubles
from .points import CenterPoints


@dataclass(frozen=True)
class CenterBatching:
    center: CenterPoints

    def fill(self, columns: dict[str, np.ndarray], points: Batch, count: int) -> np.ndarray:
        """Fill in the points at which plain doubles can be trusted, and return whether each point is one."""
        is_done, sizes = np.zeros(count, dtype=bool), thresholds()
        if count <= sizes.few_points:
            return is_done
        values = self.center.doubles({symbol: swept.doubles() for symbol, swept in points.items()})
        is_inexact = np.broadcast_to(self.center.loses_digits(points), count)
        for group in _groups_of_one_size(values):
            places = range(count) if isinstance(group, slice) else group
            first = self.center.scenario(points, places[0])
            fewest = max(sizes.points_a_level * first.size.levels, sizes.fewest_optimal_points)
            is_too_few = self.center.policy is OPTIMAL and len(places) < fewest
            if first.size.levels <= sizes.plain_double_levels and not is_too_few:
                here = {name: value[group] if value.ndim else value for name, value in values.items()}
                is_done[group] = self._fill_group(
                    columns, group, here | {"n": first.n, "m": first.m}, is_inexact[group]
                )
        return is_done

    def _fill_group(
        self, columns: dict[str, np.ndarray], group: slice | np.ndarray, values: dict[str, Any], is_inexact: np.ndarray
    ) -> np.ndarray:
        """Fill in some points of one size, and return whether each is sure."""
        # An idle point is left, and must not set the scale of the others.
        is_idle = values["lam"] == 0
        if is_idle.any():
            values["lam"] = np.where(is_idle, 1.0, values["lam"])[()]
        names = [name for name in columns if name != "policy"]
        if self.center.policy is OPTIMAL:
            decisions, is_undecided = optimal_decisions(values, len(is_inexact))
            means = means_by_point(values, decisions, names)
            is_doubtful = means.is_doubtful | is_undecided
        else:
            decisions = read_decisions(self.center.policy, values["m"])
            means = means_in_doubles(values, decisions, names)
            is_doubtful = means.is_doubtful
        is_doubtful = is_doubtful | is_idle | is_inexact
        fails_a_check = failing_points(values, decisions, means, is_doubtful)
        for name in names:
            columns[name][group] = means.by_name[name]
        if "policy" in columns:
            columns["policy"][group] = _as_runs(decisions.reshape(values["m"], -1))
        return ~(is_doubtful | fails_a_check)


def _groups_of_one_size(values: Mapping[str, Any]) -> Sequence[slice | np.ndarray]:
    """Return the places of the points that share each n and m."""
    if not (values["n"].ndim or values["m"].ndim):
        return [slice(None)]
    _, group_of = np.unique(np.rint(values["n"]) + 1j * np.rint(values["m"]), return_inverse=True)
    return np.split(np.argsort(group_of, kind="stable"), np.cumsum(np.bincount(group_of))[:-1])


def _as_runs(decisions: np.ndarray) -> np.ndarray:
    """Return the policy of each column. Few of them differ."""
    runs_of = functools.cache(lambda column: Runs.of(np.frombuffer(column, dtype=decisions.dtype).tolist()))
    return np.fromiter((runs_of(column.tobytes()) for column in decisions.T), dtype=object)
