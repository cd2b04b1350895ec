"""B(d) and f(d) as the paper prints them, in any arithmetic and in SymPy.

This is the one place where the model stands a second time, on purpose: it shares no line with `symbolic`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple


class Level(NamedTuple):
    """A state's row of B(d), and the parts of its f(d)."""

    birth: Any
    death: Any
    jobs: int
    on: Any
    power: Any
    energy: Any
    holding: Any
    transfer: Any
    loss: Any

    @property
    def cost(self) -> Any:
        return self.energy + self.holding + self.transfer + self.loss


def printed_levels(p: Mapping[str, Any], n: int, policy: Sequence[Any], least: Callable[..., Any] = min) -> list[Level]:
    m, lam, zero = len(policy), p["lam"], p["lam"] * 0
    found = []
    for i in range(n + 1):
        power = n * p["P1W"] + m * p["P2S"]
        found.append(Level(lam, i * p["mu1"], i, 0, power, power * p["C1"], i * p["C21"], zero, zero))
    for j, d in enumerate(policy, 1):
        power = n * p["P1W"] + d * p["P2W"] + (m - d) * p["P2S"]
        death, holding = n * p["mu1"] + least(d, j) * p["mu2"], n * p["C21"] + j * p["C22"]
        birth, loss = (zero, lam * p["C4"]) if j == m else (lam, zero)
        found.append(Level(birth, death, n + j, d, power, power * p["C1"], holding, n * p["mu1"] * p["C3"], loss))
    return found


def printed_c(p: Mapping[str, Any], R: Any) -> Any:
    return R - (p["P2W"] - p["P2S"]) * p["C1"] / p["mu2"]
