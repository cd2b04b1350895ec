"""The steps of `symbolic`, lambdified."""

from numeric._arithmetic import Recurrence, lambdify_step
from symbolic._derive import steps

weight = Recurrence(lambda previous, unused, birth, death: steps.weight(previous, birth, death))
passage = Recurrence(steps.passage)
potential = Recurrence(steps.potential)
passage_up = lambdify_step(steps.passage_up)
realization_factor = lambdify_step(steps.realization_factor)
cycle_mean = lambdify_step(steps.cycle_mean)
factor_from_above = lambdify_step(steps.factor_from_above)
transient_factor = lambdify_step(steps.transient_factor)
