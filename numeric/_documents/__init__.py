"""Plots, figure files and the report."""

from .figures import check_figure, save_figure
from .paper import Report, report
from .plots import plot_decision, plot_margins, plot_optimal_profit, plot_stationary, plot_sweep, plot_wake_prices

__all__ = [
    "Report",
    "check_figure",
    "plot_decision",
    "plot_margins",
    "plot_optimal_profit",
    "plot_stationary",
    "plot_sweep",
    "plot_wake_prices",
    "report",
    "save_figure",
]
