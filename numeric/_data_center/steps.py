"""The centre's steps of `symbolic`, lambdified."""

from numeric._arithmetic import lambdify_step
from symbolic._data_center import steps

slope = lambdify_step(steps.slope)
critical_price = lambdify_step(steps.critical_price)
wake_price = lambdify_step(steps.wake_price)
margin = lambdify_step(steps.margin)
priced_factor = lambdify_step(steps.priced_factor)
advantage = lambdify_step(steps.advantage)
waking_gain = lambdify_step(steps.waking_gain)
