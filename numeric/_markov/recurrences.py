"""The steps of `symbolic`, lambdified."""

from numeric._arithmetic import Recurrence, lambdified
from symbolic._derive import steps

weight = Recurrence(lambda previous, unused, birth, death: steps.weight(previous, birth, death))
passage = Recurrence(steps.passage)
potential = Recurrence(steps.potential)
passage_up = lambdified(steps.passage_up)
realization_factor = lambdified(steps.realization_factor)
slope = lambdified(steps.slope)
critical_price = lambdified(steps.critical_price)
wake_price = lambdified(steps.wake_price)
cycle_mean = lambdified(steps.cycle_mean)
margin = lambdified(steps.margin)
priced_factor = lambdified(steps.priced_factor)
advantage = lambdified(steps.advantage)
waking_gain = lambdified(steps.waking_gain)
factor_from_above = lambdified(steps.factor_from_above)
transient_factor = lambdified(steps.transient_factor)
