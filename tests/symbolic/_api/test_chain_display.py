"""A chain in a notebook, and its arrays in NumPy."""

import numpy as np
import pytest
import sympy

from symbolic import BirthDeath, DataCenter, Event, InputError, Model, QuasiBirthDeath


def server(top, threshold=1):
    events = [
        Event("a", {"k": "k + 1"}, when=top == "inf" or f"k < {top}"),
        Event(3, {"mode": "on"}, when=f"mode == off and k >= {threshold}"),
        Event(2, {"k": "k - 1", "mode": "on if k > 1 else off"}, when="mode == on and k > 0"),
    ]
    return Model({"k": f"0..{top}", "mode": ["off", "on"]}, events).under()


def test_a_finite_chain_shows_its_states_classes_and_levels():
    shown = server(1).subs(a=1)._repr_markdown_().splitlines()
    assert "- States: 4, which are (0, off), (0, on), (1, off), (1, on)" in shown
    assert "- Classes: one closed class, {(0, off), (1, off), (1, on)}; transient: (0, on)" in shown
    assert "- Levels: 2 by mode, with up to 2 states each" in shown
    assert "| 1 | (0, on), (1, on) |" in shown


def test_several_closed_classes_are_shown():
    chain = Model({"k": "0..2"}, [Event(1, {"k": to}, when="k == 1") for to in (0, 2)]).under()
    assert "- Classes: 2 closed classes, {0}, {2}; transient: 1" in chain._repr_markdown_()


def test_an_unbounded_chain_shows_its_tail():
    assert "| k ≥ 2 | (k, off), (k, on) |" in server("inf")._repr_markdown_()
    assert "N" in server("inf", threshold="N")._repr_markdown_().splitlines()[-1]


def test_a_chain_of_any_size_shows_its_range():
    assert "from 0 to n + m" in DataCenter().under("on")._repr_markdown_()


@pytest.mark.parametrize(
    "chain",
    [
        lambda: DataCenter(n=10**6, m=10**6).under("on"),
        lambda: BirthDeath([1] * 10_000, [2] * 10_000),
        lambda: server(10_000).subs(a=1),
        lambda: server(10_000),
        lambda: QuasiBirthDeath([[[1, 2]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [3]]]),
    ],
)
def test_any_chain_is_shown_in_a_few_lines(chain):
    assert 100 < len(chain()._repr_markdown_()) < 1000


def test_words_stay_text_in_markdown():
    chain = Model({"mode": ["<b>", "$x|y$"]}, []).under()
    assert r"&lt;b&gt;, \$x\|y\$" in chain._repr_markdown_()


def test_arrays_of_numbers_convert_to_numpy():
    chain = BirthDeath([1], [2])
    generator = np.array(chain.generator())
    assert generator.dtype == float
    assert generator.tolist() == [[-1, 1], [2, -2]]
    assert np.asarray(chain.stationary(), dtype=float).tolist() == [2 / 3, 1 / 3]
    assert np.asarray(chain.stationary(), dtype=object).tolist() == [sympy.Rational(2, 3), sympy.Rational(1, 3)]
    assert np.array(chain.time_until("level > 1")).tolist() == [np.inf, np.inf]


def test_an_array_with_a_symbol_says_which():
    with pytest.raises(InputError, match="no value for a"):
        np.array(server(1).generator())
