"""A derivation that does not end is refused."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy

from symbolic import Formula
from symbolic._formula import OutOfTime, within_time
from symbolic._formula.algebra import time_limit


def never_end():
    while True:
        with contextlib.suppress(Exception):
            sum(range(1000))


@pytest.fixture(autouse=True)
def short_limit(monkeypatch):
    monkeypatch.setattr(time_limit, "SECONDS", 0.05)


def test_the_refusal_names_the_sizes_first():
    symbols = [sympy.Symbol("lambda"), sympy.Symbol("N", integer=True)]
    with pytest.raises(OutOfTime, match="give a number to some of N, lam, or use"):
        within_time(never_end, lambda: symbols)


def test_the_limit_holds_in_another_thread():
    with ThreadPoolExecutor(1) as pool, pytest.raises(OutOfTime):
        pool.submit(within_time, never_end).result()


def test_a_step_that_runs_out_of_its_share_leaves_time_to_fall_back(monkeypatch):
    monkeypatch.setattr(time_limit, "SECONDS", 1000)

    def fall_back():
        with contextlib.suppress(OutOfTime):
            return within_time(never_end, share=1e-5)
        return "the sums"

    assert within_time(fall_back) == "the sums"


def test_an_inner_step_cannot_swallow_the_enclosing_limit():
    def try_for_ever():
        while True:
            with contextlib.suppress(OutOfTime):
                within_time(never_end, share=0.5)

    with pytest.raises(OutOfTime, match=r"over 0\.05 s"):
        within_time(try_for_ever)


def test_formulas_with_three_roots_are_compared_at_once(monkeypatch):
    monkeypatch.undo()
    roots = [sympy.sqrt(symbol + 1) for symbol in sympy.symbols("x y z", positive=True)]
    total = sum(roots)
    inverse_square = Formula("", 1 / total**2)
    assert inverse_square.equals(1 / sympy.expand(total**2))
    assert not inverse_square.equals(1 / sympy.expand(total**2 + roots[0]))
