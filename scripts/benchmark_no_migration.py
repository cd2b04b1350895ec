"""The peers of scripts/benchmark.py on the centre without migration: Storm exactly, SciPy in doubles, and SymPy."""

from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from benchmark_peers import Values, as_floats, storm_on

PRISM = """
formula q=lam+n*mu1+m*mu2;
formula a1=(i<n ? lam : 0);
formula a2=(i=n & j<m ? lam : 0);
module dc
  i : [0..n] init 0;
  j : [0..m] init 0;
%s
endmodule
rewards "f"
%s
  i=n & j=m : -lam*C4;
endrewards
"""
MOVES = (
    "  [{name}] true -> a1/q:(i'=min(i+1,n)) + a2/q:(j'=min(j+1,m)) + i*mu1/q:(i'=max(i-1,0))"
    " + {d}*mu2/q:(j'=max(j-1,0)) + (q-a1-a2-i*mu1-{d}*mu2)/q:true;"
)
EARNS = "  [{name}] true : R_*(i*mu1+{d}*mu2) - (n*P1W+{d}*P2W+(m-{d})*P2S)*C1 - i*C21 - j*C22;"


def storm(p: Values, optimal: bool) -> Fraction:
    """The profit with d = j, or the optimal one."""
    actions = {"on": "j", "off": "0"} if optimal else {"on": "j"}
    lines = ("\n".join(text.format(name=name, d=d) for name, d in actions.items()) for text in (MOVES, EARNS))
    return storm_on(p, "mdp" if optimal else "dtmc", PRISM % tuple(lines))


def _moves_and_rewards(p: Values, serves: int | np.ndarray) -> tuple[list[tuple[int, np.ndarray]], np.ndarray]:
    """State (i, j) is at i (m + 1) + j. Each move is a step in that place, with its rate in each state."""
    n, m = p["n"], p["m"]
    i, j = np.divmod(np.arange((n + 1) * (m + 1)), m + 1)
    d, full = j * serves, 1 * (i + j == n + m)
    moves = [
        (m + 1, 1 * (i < n) * p["lam"]),
        (1, ((i == n) - full) * p["lam"]),
        (-m - 1, i * p["mu1"]),
        (-1, d * p["mu2"]),
    ]
    f = (i * p["mu1"] + d * p["mu2"]) * p["R"] - (d * p["P2W"] + (m - d) * p["P2S"] + n * p["P1W"]) * p["C1"]
    diagonal = -np.sum([rate for _, rate in moves], axis=0)
    return [*moves, (0, diagonal)], f - i * p["C21"] - j * p["C22"] - full * p["lam"] * p["C4"]


def solve_den(p: Values) -> Any:
    """The profit under the policy on, as a SymPy expression."""
    import sympy
    from sympy.polys.matrices import DomainMatrix

    moves, f = _moves_and_rewards(p, 1)
    entries = {(at, at + step): rate for step, rates in moves for at, rate in enumerate(rates) if rate != 0}
    B = sympy.Matrix(sympy.SparseMatrix(len(f), len(f), entries))
    both = DomainMatrix.from_Matrix(sympy.Matrix.hstack(-B[:, 1:], sympy.ones(len(f), 1), sympy.Matrix(f)))
    solution, denominator = both[:, :-1].solve_den(both[:, -1:])
    return both.domain.to_sympy(solution.to_list_flat()[-1]) / both.domain.to_sympy(denominator)


def _generator_and_rewards(p: Values, serves: int | np.ndarray) -> tuple[scipy.sparse.csc_matrix, np.ndarray]:
    moves, f = _moves_and_rewards(as_floats(p), serves)
    at = np.arange(len(f))
    parts = ((at[rate != 0], at[rate != 0] + step, rate[rate != 0]) for step, rate in moves)
    rows, columns, rates = map(np.concatenate, zip(*parts, strict=True))
    return scipy.sparse.csc_matrix((rates, (rows, columns))), f


def sparse_lu(p: Values, serves: int | np.ndarray = 1) -> tuple[float, np.ndarray, np.ndarray]:
    """η, π and g from one sparse LU. The small entries of π have no right digit, and some are negative."""
    B, f = _generator_and_rewards(p, serves)
    lu = scipy.sparse.linalg.splu(scipy.sparse.hstack([np.ones((len(f), 1)), -B[:, 1:]], format="csc"))
    g, pi = lu.solve(f), lu.solve(np.eye(1, len(f))[0], "T")
    eta, g[0] = g[0], 0
    return eta, pi, g + 1


def policy_iteration(p: Values) -> float:
    """The optimal profit on that LU, as a user would write it."""
    c = float(p["R"] - (p["P2W"] - p["P2S"]) * p["C1"] / p["mu2"])
    serves = np.ones((p["n"] + 1) * (p["m"] + 1), dtype=int)
    for _ in range(200):
        eta, _, g = sparse_lu(p, serves)
        better = (np.roll(g, 1) - g + c > 0) | (np.arange(len(g)) % (p["m"] + 1) == 0)
        if (better == serves).all():
            return eta
        serves = better.astype(int)
    raise RuntimeError("policy iteration did not settle")


def whittle_indices(p: Values) -> np.ndarray:
    """By markovianbandit, for a subsidy that is paid while Group 2 sleeps."""
    settings = np.geterr()
    import markovianbandit

    np.seterr(**settings)  # importing it makes NumPy raise on every error
    (asleep, f0), (awake, f1) = (_generator_and_rewards(p, serves) for serves in (0, 1))
    P0, P1 = (np.eye(len(f0)) - B.toarray() / awake.diagonal().min() for B in (asleep, awake))
    return markovianbandit.restless_bandit_from_P0P1_R0R1(P0, P1, f0, f1).whittle_indices()
