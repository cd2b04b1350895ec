"""What scripts/benchmark.py compares sleepwake with. Each peer is imported only when it runs.

The model is typed here a second time, on purpose: these are the programs that one would write without sleepwake.
"""

import itertools
import tempfile
from fractions import Fraction
from typing import Any

Values = dict[str, Any]


def level(p: Values, k: int, d: int) -> tuple[Any, Any, Any]:
    """The birth, death and reward rates at level k, with d servers of Group 2 on."""
    n, m = p["n"], p["m"]
    i, j = min(k, n), max(k - n, 0)
    death = i * p["mu1"] + min(d, j) * p["mu2"]
    power = n * p["P1W"] + d * p["P2W"] + (m - d) * p["P2S"]
    reward = p["R"] * death - power * p["C1"] - i * p["C21"] - j * p["C22"]
    if j > 0:
        reward -= n * p["mu1"] * p["C3"]
    if j == m:
        return 0, death, reward - p["lam"] * p["C4"]
    return p["lam"], death, reward


def poisson_system(p: Values) -> tuple[list[list[Any]], list[Any]]:
    """Under the policy on, for the unknowns g(1) … g(N) and η, with g(0) = 0."""
    top, rows, right = p["n"] + p["m"], [], []
    for k in range(top + 1):
        birth, death, reward = level(p, k, max(k - p["n"], 0))
        entries = {k - 1: death, k: -birth - death, k + 1: birth}
        rows.append([*(entries.get(column, 0) for column in range(1, top + 1)), -1])
        right.append(-reward)
    return rows, right


def _profit_and_factors(p: Values, solution: list[Any]) -> list[Any]:
    *g, eta = solution
    return [eta, *(lower - upper for lower, upper in itertools.pairwise(g[p["n"] - 1 :]))]


def solve_den(p: Values) -> list[Any]:
    """The profit and every G(n,j) as SymPy expressions."""
    import sympy
    from sympy.polys.matrices import DomainMatrix

    rows, right = poisson_system(p)
    both = DomainMatrix.from_Matrix(sympy.Matrix(rows).row_join(sympy.Matrix(right)))
    solution, denominator = both[:, :-1].solve_den(both[:, -1:])
    below = both.domain.to_sympy(denominator)
    return [both.domain.to_sympy(above) / below for above in _profit_and_factors(p, solution.to_list_flat())]


def lu_solve(p: Values, digits: int) -> list[Any]:
    import mpmath

    with mpmath.workdps(digits):
        exact = {name: mpmath.mpf(value.numerator) / value.denominator for name, value in p.items()}
        rows, right = poisson_system(exact | {"n": p["n"], "m": p["m"]})
        return _profit_and_factors(p, list(mpmath.lu_solve(mpmath.matrix(rows), mpmath.matrix(right))))


def numpy_loop(p: Values, loads: Any) -> Any:
    """The profit under the policy on, at each load."""
    p = as_floats(p) | {"lam": loads}
    weight, total, earned = 1.0, 1.0, level(p, 0, 0)[2]
    for k in range(1, p["n"] + p["m"] + 1):
        _, death, reward = level(p, k, max(k - p["n"], 0))
        weight = weight * loads / death
        total, earned = total + weight, earned + weight * reward
    return earned / total


def quantecon(p: Values) -> float:
    """The optimal profit. QuantEcon has only the discounted criterion, so a discount near 1 stands in."""
    import numpy as np
    import quantecon
    import scipy.sparse

    p, discount = as_floats(p), 1 - 1e-10
    rate = p["lam"] + p["n"] * p["mu1"] + p["m"] * p["mu2"]
    states, actions, rewards, starts = [], [], [], [0]
    columns: list[int] = []
    chances: list[float] = []
    for k in range(p["n"] + p["m"] + 1):
        for action, d in enumerate((0, k - p["n"]) if k > p["n"] else (0,)):
            birth, death, reward = level(p, k, d)
            moves = [move for move in ((k - 1, death), (k, rate - birth - death), (k + 1, birth)) if move[1] > 0]
            columns += [to for to, _ in moves]
            chances += [flow / rate for _, flow in moves]
            states.append(k)
            actions.append(action)
            rewards.append(reward)
            starts.append(len(columns))
    matrix = scipy.sparse.csr_matrix((chances, columns, starts))
    problem = quantecon.markov.DiscreteDP(np.array(rewards), matrix, discount, np.array(states), np.array(actions))
    return float((1 - discount) * problem.solve("policy_iteration").v[p["n"]])


_PRISM = """
formula i=min(k,n);
formula j=max(k-n,0);
formula q=lam+n*mu1+m*mu2;
formula up=(j<m ? lam : 0);
module dc
  k : [0..n+m] init 0;
  [off] true -> up/q:(k'=min(k+1,n+m)) + i*mu1/q:(k'=max(k-1,0)) + (q-up-i*mu1)/q:(k'=k);
  [on] j>0 -> up/q:(k'=min(k+1,n+m)) + (i*mu1+j*mu2)/q:(k'=k-1) + (q-up-i*mu1-j*mu2)/q:(k'=k);
endmodule
rewards "f"
  [off] true : R_*i*mu1 - (n*P1W+m*P2S)*C1 - i*C21 - j*C22;
  [on] true : R_*(i*mu1+j*mu2) - (n*P1W+j*P2W+(m-j)*P2S)*C1 - i*C21 - j*C22;
  j>0 : -n*mu1*C3;
  j=m : -lam*C4;
endrewards
"""


def storm(p: Values) -> Fraction:
    """The optimal profit in Storm's exact mode, through stormpy 2."""
    return storm_on(p, "mdp", _PRISM)


def storm_on(p: Values, kind: str, text: str) -> Fraction:
    import stormpy

    # R is a keyword of the PRISM language.
    constants = [
        f"const {'int' if name in ('n', 'm') else 'double'} {'R_' if name == 'R' else name}={value};"
        for name, value in p.items()
    ]
    with tempfile.NamedTemporaryFile("w", suffix=".prism") as file:
        file.write("\n".join([kind, *constants, text]))
        file.flush()
        program = stormpy.parse_prism_program(file.name)
    goal = stormpy.parse_property(f'R{{"f"}}{"max" * (kind == "mdp")}=? [LRA]', program)
    return Fraction(
        str(stormpy.model_checking(stormpy.build_model[stormpy.Rational](program, [goal]), goal).get_value(0))
    )


def as_floats(p: Values) -> Values:
    return {name: value if name in ("n", "m") else float(value) for name, value in p.items()}
