"""The plots, by what lies along their axis. Each draws on the axes that it is given, or on new ones."""

from .by_parameter import plot_sweep
from .by_price import plot_gain, plot_optimal_profit, plot_wake_prices
from .by_state import plot_policy
from .by_time import plot_means
from .by_trade_off import plot_frontier
from .drawing import as_doubles
from .one_policy import plot_decision, plot_margins, plot_stationary
from .transitions import plot_diagram
