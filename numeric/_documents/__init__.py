"""Plots, figure files and the report."""

from .figures import check_figure, save_figure
from .model_plots import plot_policy
from .model_report import report_on_a_model
from .paper import report_on_the_center
from .plots import plot_decision, plot_margins, plot_stationary
from .price_plots import plot_gain, plot_optimal_profit, plot_wake_prices
from .report import Report, report_path
from .sweep_plots import plot_sweep
from .time_plots import plot_means
