"""B(d) and f(d) as the paper prints them, in any arithmetic and in SymPy.

This is the one place where the model stands a second time, on purpose: it shares no line with `symbolic`.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import flint
import sympy

Amount: TypeAlias = int | Fraction | flint.fmpq | flint.arb | sympy.Expr


class Level(NamedTuple):
    """A state's row of B(d), and the parts of its f(d)."""

    birth: Amount
    death: Amount
    jobs: int
    on: Amount
    power: Amount
    energy: Amount
    holding: Amount
    transfer: Amount
    loss: Amount

    @property
    def cost(self) -> Amount:
        return self.energy + self.holding + self.transfer + self.loss


def printed_levels(
    p: Mapping[str, Amount], n: int, policy: Sequence[Amount], least: Callable[[Amount, Amount], Amount] = min
) -> list[Level]:
    m, lam, zero = len(policy), p["lam"], p["lam"] * 0
    levels = []
    for i in range(n + 1):
        power = n * p["P1W"] + m * p["P2S"]
        levels.append(Level(lam, i * p["mu1"], i, 0, power, power * p["C1"], i * p["C21"], zero, zero))
    for j, d in enumerate(policy, 1):
        power = n * p["P1W"] + d * p["P2W"] + (m - d) * p["P2S"]
        death, holding = n * p["mu1"] + least(d, j) * p["mu2"], n * p["C21"] + j * p["C22"]
        birth, loss = (zero, lam * p["C4"]) if j == m else (lam, zero)
        levels.append(Level(birth, death, n + j, d, power, power * p["C1"], holding, n * p["mu1"] * p["C3"], loss))
    return levels


def printed_c(p: Mapping[str, Amount], R: Amount) -> Amount:
    return R - (p["P2W"] - p["P2S"]) * p["C1"] / p["mu2"]
