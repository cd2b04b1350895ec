"""Search for scenarios in which no threshold policy is optimal.

The price intervals give the optimal policy at every price, so one scenario tries all prices at once.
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
    for interval in numeric.wake_prices(center, "exact").intervals:
        # A threshold policy that serves anywhere serves in the last state, and never sleeps above a state served.
        serves = [d > 0 for d in interval.policy]
        low, high = interval.low or 0, interval.high or 0
        if serves != sorted(serves) and high > 0:
            found.append(center.replace(R=(max(low, 0) + high) / 2))
            break

print(f"In {len(found)} of {SCENARIOS} scenarios there is a price at which no threshold is optimal. The smallest:")
for center in sorted(found, key=lambda center: center.n + center.m)[:3]:
    optimum = numeric.optimize(center, "exact")
    print(f"\n{center}\n  {optimum.description}: the best threshold loses {optimum.threshold_loss}")
