"""Plots, figure files, and the report on any model."""

from .figures import check_figure, save_diagram, save_figure
from .model_report import report_on_a_model
from .plots import (
    plot_decision,
    plot_diagram,
    plot_frontier,
    plot_gain,
    plot_margins,
    plot_means,
    plot_optimal_profit,
    plot_policy,
    plot_stationary,
    plot_sweep,
    plot_wake_prices,
)
from .report import Report, report_path, write_report
from .typesetting import Floats, in_text
