"""Plots, figure files and the report."""

from .figures import check_figure, save_figure
from .model_plots import plot_policy
from .paper import Report, report
from .plots import plot_decision, plot_margins, plot_stationary
from .price_plots import plot_gain, plot_optimal_profit, plot_wake_prices
from .sweep_plots import plot_sweep

__all__ = [
    "Report",
    "check_figure",
    "plot_decision",
    "plot_gain",
    "plot_margins",
    "plot_optimal_profit",
    "plot_policy",
    "plot_stationary",
    "plot_sweep",
    "plot_wake_prices",
    "report",
    "save_figure",
]
