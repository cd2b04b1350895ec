"""Search for scenarios in which no threshold policy is optimal.

The wake prices give the optimal policy at every price, so one scenario tries all prices at once.
"""

import random

import numeric
from symbolic import DataCenter

SCENARIOS = 200
draw = random.Random(0).randint
found = []
for _ in range(SCENARIOS):
    center = DataCenter(
        {"n": draw(1, 3), "m": draw(2, 4), "lam": draw(1, 8), "mu1": draw(1, 2), "mu2": 1}
        | {"P1W": 1, "P2W": draw(2, 5), "P2S": 1, "C1": draw(1, 3), "C21": 1, "C22": draw(1, 2)}
        | {"C3": draw(0, 6), "C4": draw(0, 3)}
    )
    low, high = numeric.wake_prices(center, "exact").no_threshold or (0, 0)
    if high > 0:
        found.append(center.replace(R=(max(low, 0) + high) / 2))

print(f"In {len(found)} of {SCENARIOS} scenarios there is a price at which no threshold is optimal. The smallest:")
for center in sorted(found, key=lambda center: center.n + center.m)[:3]:
    optimum = numeric.optimize(center, "exact")
    print(f"\n{center}\n  {optimum.description}: the best threshold loses {optimum.threshold_loss}")
