"""The centre's steps of `symbolic`, lambdified."""

from numeric._arithmetic import lambdified
from symbolic._data_center import steps

slope = lambdified(steps.slope)
critical_price = lambdified(steps.critical_price)
wake_price = lambdified(steps.wake_price)
margin = lambdified(steps.margin)
priced_factor = lambdified(steps.priced_factor)
advantage = lambdified(steps.advantage)
waking_gain = lambdified(steps.waking_gain)
