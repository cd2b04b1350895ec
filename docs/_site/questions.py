"""The tables of which question works on which kind of model, read from those of tests/test_kinds.py.

That file tries every cell: it checks the answer, or that the question is refused with its reason.
"""

import functools
import runpy
import sys
from pathlib import Path

TESTS = Path(__file__).parents[2] / "tests"

# Each column, with the kinds of the tests that must all answer.
FINITE = {
    "Finite `Model`": ["model", "blocks model"],
    "Discrete time": ["discrete model"],
    "`DataCenter`": ["centre"],
    "A model's chain": ["centre's chain", "model's chain", "blocks model's chain"],
    "`BirthDeath`, `QuasiBirthDeath`": ["birth-death", "blocks"],
}


@functools.cache
def the_tests() -> dict:
    sys.path.append(str(TESTS / "support"))
    return runpy.run_path(str(TESTS / "test_kinds.py"))


def functions_by_kind() -> str:
    tests = the_tests()
    rows = {
        name: [name in tests["UNBOUNDED"], *(set(kinds) <= set(cell["kinds"]) for kinds in FINITE.values())]
        for name, cell in tests["TABLE"].items()
    }
    return table(["Function", "`Model` without a bound", *FINITE], rows)


def formulas_by_kind() -> str:
    tests = the_tests()
    rows = {f"Chain.{name}": [True, name in tests["UNBOUNDED_METHODS"]] for name in tests["METHODS"]}
    return table(["Method", "Finite", "No bound"], rows)


def table(headings: list[str], rows: dict[str, list[bool]]) -> str:
    lines = [headings, ["---"] + [":-:"] * (len(headings) - 1)]
    lines += [[f"`{name}`", *("✓" if works else "–" for works in cells)] for name, cells in rows.items()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
