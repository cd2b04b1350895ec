"""Plots, figure files, and the report on any model."""

from .figures import check_figure, save_figure
from .model_plots import plot_policy
from .model_report import report_on_a_model
from .plots import plot_decision, plot_margins, plot_stationary
from .price_plots import plot_gain, plot_optimal_profit, plot_wake_prices
from .report import Report, report_path, write_report
from .sweep_plots import plot_sweep
from .time_plots import plot_means
from .typesetting import Floats, in_text
