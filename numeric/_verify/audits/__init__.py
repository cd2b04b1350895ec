"""Each question's answers, held against the reference."""

from . import chains, criteria, limits, long_run, prices, sweeps, trade_offs, tuning
from .audit import Audit
from .ways import Finding, Findings, same
