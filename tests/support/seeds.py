"""Which cases the tests draw, in the usual run and in a thorough one."""

import os

import pytest

IS_THOROUGH = "SLEEPWAKE_THOROUGH" in os.environ or os.environ.get("HYPOTHESIS_PROFILE") == "thorough"


def seeds(usual_count):
    """Return the usual seeds, or those of SLEEPWAKE_THOROUGH=FIRST:COUNT."""
    first, count = map(int, os.environ.get("SLEEPWAKE_THOROUGH", f"0:{usual_count}").split(":"))
    return range(first, first + count)


def usually(some, of):
    """Return some cases in the usual run, and all that they are taken from in a thorough one."""
    return of if IS_THOROUGH else some


def thorough(*values):
    """Return a slow case of a test, which only a thorough run takes."""
    return pytest.param(*values, marks=pytest.mark.skipif(not IS_THOROUGH, reason="it is left to a thorough run"))
