"""Show how many digits Theorem 2 keeps when it is run in plain doubles, as n = m grows.

python scripts/digits_lost_in_doubles.py [SIZE ...]
"""

import math
import sys
from fractions import Fraction
from typing import Any

import numeric
from symbolic import DataCenter

FIXED = {"mu1": 1, "mu2": 0.5, "P1W": 1, "P2W": 1.5, "P2S": 0.1, "C1": 1, "C21": 0.1, "C22": 0.2, "C3": 0.05}
FIXED |= {"C4": 0.5, "R": 2}
SIZES = (2, 5, 10, 15, 20, 25, 30, 40)


def right_digits(value: float | Fraction, exact: float | Fraction) -> int:
    error = abs(Fraction(value) / Fraction(exact) - 1)
    return max(0, min(16, int(-math.log10(error or 1e-16))))


print(f"{'n = m':>5} {'g(1,0)':>12} {'as printed':>20} {'digits':>6} {'sleepwake':>12} {'digits':>6}")
for n in map(int, sys.argv[1:] or SIZES):
    values = FIXED | {"lam": 13 * n / 10}
    formula = DataCenter(n=n, m=n).under("on").potentials(form="paper", level=1)
    exported: dict[str, Any] = {}
    exec(formula.python(), exported)  # the formula as plain Python, with no safeguards
    printed = exported["potentials"](**{name: float(value) for name, value in values.items()})
    center = DataCenter(values, n=n, m=n)
    exact, ours = (numeric.evaluate(center, "on", precision).potentials[1] for precision in ("exact", "float"))
    print(
        f"{n:5} {float(exact):12.8f} {printed:20.8f} {right_digits(printed, exact):6} "
        f"{ours:12.8f} {right_digits(ours, exact):6}"
    )
