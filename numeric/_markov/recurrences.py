"""The steps of `symbolic`, lambdified."""

from numeric._arithmetic import Recurrence, lambdified
from symbolic._derive import steps

weight = Recurrence(lambda previous, unused, birth, death: steps.weight(previous, birth, death))
passage = Recurrence(steps.passage)
potential = Recurrence(steps.potential)
passage_up = lambdified(steps.passage_up)
realization_factor = lambdified(steps.realization_factor)
cycle_mean = lambdified(steps.cycle_mean)
factor_from_above = lambdified(steps.factor_from_above)
transient_factor = lambdified(steps.transient_factor)
