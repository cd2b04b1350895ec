"""Which cases the tests draw, in the usual run and in a thorough one."""

import os
from pathlib import Path

IS_THOROUGH = "SLEEPWAKE_THOROUGH" in os.environ or os.environ.get("HYPOTHESIS_PROFILE") == "thorough"


def seeds(usual_count):
    """Return the usual seeds, or those of SLEEPWAKE_THOROUGH=FIRST:COUNT."""
    first, count = map(int, os.environ.get("SLEEPWAKE_THOROUGH", f"0:{usual_count}").split(":"))
    return range(first, first + count)


def usually(some, of):
    """Return some cases in the usual run, and all that they are taken from in a thorough one."""
    return of if IS_THOROUGH else some


def thorough_only():
    """Return the names of the slow tests that only a thorough run takes."""
    lines = Path(__file__).parents[1].joinpath("thorough_only.txt").read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line and not line.startswith("#")}
