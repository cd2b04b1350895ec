"""Seeded texts in the notation of models, each with what Python itself makes of it on fractions."""

import math
import random
import re
from fractions import Fraction

NAMES = ("k", "j", "x", "N")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


def drawn_term(rng: random.Random, depth: int) -> str:
    """Return a text for a number. Some brackets are left out, so that precedence decides."""
    if depth <= 0:
        return rng.choice([*NAMES, *NAMES, "0", "1", "2", "3", "0.1", "2.5", "1e-1"])

    def part() -> str:
        return drawn_term(rng, depth - rng.choice([1, 1, 2]))

    return rng.choice(
        [
            lambda: f"{part()} {rng.choice('+-*/')} {part()}",
            lambda: f"({part()} {rng.choice('+-')} {part()}) {rng.choice('*/')} {part()}",
            lambda: f"{part()} {rng.choice('*-/')} ({part()})",
            lambda: f"({part()}) {rng.choice(['%', '//'])} {rng.choice(['2', '3', '(-2)', '1.5'])}",
            lambda: f"-{part()}",
            lambda: f"{drawn_term(rng, 0)}{rng.choice(['^', '**'])}{rng.choice(['2', '-1', '2^2', '0'])} * 1",
            lambda: f"{rng.choice(['min', 'max'])}({part()}, {part()})",
            lambda: f"{rng.choice(['abs', 'floor', 'ceil'])}({part()})",
            lambda: f"({part()} if {drawn_condition(rng, depth - 1)} else {part()})",
            lambda: f"({drawn_condition(rng, depth - 1)})",
        ]
    )()


def drawn_condition(rng: random.Random, depth: int) -> str:
    def term() -> str:
        return drawn_term(rng, depth - 1)

    def condition() -> str:
        return drawn_condition(rng, depth - 1)

    simple = [
        lambda: f"{term()} {rng.choice(_COMPARISONS)} {term()}",
        lambda: f"{term()} {rng.choice(_COMPARISONS)} {term()} {rng.choice(_COMPARISONS)} {term()}",
        lambda: f"{term()} {rng.choice(['in', 'not in'])} {rng.choice(['(0, 2)', '[1, j]', 'range(1, 3)'])}",
    ]
    joined = [
        lambda: f"{condition()} {rng.choice(['and', 'or'])} {condition()}",
        lambda: f"not {condition()}",
        lambda: f"({condition()})",
    ]
    return rng.choice(simple + joined * (depth > 0))()


def value_in_python(text: str, point: dict[str, Fraction]) -> Fraction | None:
    """Return what Python makes of one of these texts, or None where it divides by zero."""
    code = re.sub(r"\d[\d.]*(e-\d)?", lambda number: f"Fraction('{number[0]}')", text).replace("^", "**")
    # A truth value and the result of // are ints, whose quotient would be a float.
    code = code.replace(" / ", " * Fraction(1) / ")
    functions = {"Fraction": Fraction, "floor": math.floor, "ceil": math.ceil, "range": lambda *e: range(*map(int, e))}
    try:
        return Fraction(eval(code, functions | point))
    except ZeroDivisionError:
        return None


def garbled(rng: random.Random, text: str) -> str:
    """Return a text with some slips in it."""
    pieces = re.findall(r"\w+|\W", text)
    slips = [
        *"()[]{},.:;=&|~!'\"#@\\^%*-_²λ∞\n\0",
        *"if else in not is for lambda on off mode 'on' inf nan True None 1e999999 9^9^9 0x1f 1j __import__".split(),
        *"sqrt( log( exp( gamma( factorial( binomial( sum( piecewise( [1,2][ range( 1e300 -1".split(),
    ]
    for _ in range(rng.choice([1, 1, 2, 4])):
        place = rng.randrange(len(pieces) + 1)
        pieces[place : place + rng.choice([0, 1])] = rng.choice([[], [rng.choice(slips)], [rng.choice(slips)]])
    return "".join(pieces)
