"""A fault that is planted in a solver comes out as an error of ours, and never as an answer."""

from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Min, oo

import numeric
import oracle
from numeric._arithmetic import AS_IF_LARGE, Doubles, forced, strict_checks
from numeric._control.gaps import action_gaps as rivals
from numeric._data_center import optimum, solver
from numeric._markov import factored_chain
from numeric._markov.birth_death import ChainSolution
from numeric._qbd import censoring as fold
from numeric._qbd import matrix_geometric as tails
from symbolic import BirthDeath, DataCenter, Event, Model

k, s, d = sympy.symbols("k s d", integer=True)
MORE = {"decisions": {d: [0, 1]}, "reward": -k - d / 2, "measures": {"jobs": k}}


def line(top):
    arrival = Event(1, {k: k + 1}) if top is oo else Event(1, {k: k + 1}, k < top)
    return Model({k: (0, top)}, [arrival, Event(2 + d, {k: k - 1}, k > 0)], **MORE)


def with_breakdowns(top):
    events = [Event(1, {k: Min(k + 1, top)}), Event(s * (4 + d), {k: k - 1}, k > 0), Event(1 + 2 * (1 - s), {s: 1 - s})]
    return Model({k: (0, top), s: (0, 1)}, events, **MORE)


FORK = Model({k: (0, 2)}, [Event(1, {k: 1}, Eq(k, 0)), Event(2, {k: 2}, Eq(k, 0))], reward=k, start=0)
QUESTIONS = {
    "a line": lambda precision: numeric.optimize(line(4), precision),
    "blocks": lambda precision: numeric.optimize(with_breakdowns(3), precision),
    "two closed classes": lambda precision: numeric.evaluate(FORK, None, precision),
    "no bound": lambda precision: numeric.evaluate(line(oo), {d: 1}, precision),
    "no bound, with phases": lambda precision: numeric.optimize(with_breakdowns(oo), precision),
    "a listed chain": lambda precision: numeric.evaluate(BirthDeath([1, 2], [3, 4], [0, 1, 5]), None, precision),
    "the centre": lambda precision: numeric.evaluate(DataCenter(oracle.SMALL), "on", precision),
    "the centre's optimum": lambda precision: numeric.optimize(DataCenter(oracle.SMALL), precision),
    "a sweep": lambda precision: numeric.sweep(line(sympy.Symbol("K")), {"K": [4]}, {d: 1}, ["jobs"], precision),
}


def a_little_more(owner, name):
    """What this method returns is too large by one part in a million."""
    right = getattr(owner, name)
    return owner, name, lambda *given: right(*given) * 1_000_001 / 1_000_000


def one_level_off():
    right = tails.MatrixGeometric.above
    return tails.MatrixGeometric, "above", lambda self, level, values: right(self, level + 1, values)


def losses_doubled():
    right = rivals.ActionGaps.__init__
    return rivals.ActionGaps, "__init__", lambda self, *given: right(self, *given[:3], given[3] * 2)


FAULTS = [
    ("a line", a_little_more(factored_chain.FactoredChain, "mean"), "is not π times"),
    ("a sweep", a_little_more(factored_chain.FactoredChain, "mean"), "mean of jobs"),
    ("a line", a_little_more(ChainSolution, "factors"), "Poisson"),
    ("blocks", a_little_more(factored_chain.PotentialsByState, "vector"), "Poisson"),
    ("two closed classes", a_little_more(factored_chain.PotentialsByState, "vector"), "Poisson"),
    ("two closed classes", a_little_more(factored_chain.BlockChain, "_law_from_the_start"), "sum to 1"),
    ("blocks", losses_doubled(), "next best choice"),
    ("no bound, with phases", losses_doubled(), "next best choice"),
    ("no bound", one_level_off(), "mean of jobs"),
    ("no bound", (fold.CensoredChain, "stationary", lambda self, law: law), "does not balance"),
    ("no bound", a_little_more(ChainSolution, "factors"), "Poisson"),
    ("a listed chain", a_little_more(ChainSolution, "factors"), "Poisson"),
    ("the centre", a_little_more(solver.CenterSolution, "mean"), "is not π times"),
    ("the centre", a_little_more(solver.CenterSolution, "factors_1"), "Poisson"),
    ("the centre", a_little_more(solver, "weights_after"), "does not balance"),
    ("the centre's optimum", a_little_more(solver.CenterSolver, "margins"), "Poisson"),
    ("the centre's optimum", a_little_more(optimum, "loss"), "difference of two profits"),
]


@pytest.mark.parametrize("precision", ["float", 30])
@pytest.mark.parametrize(("question", "fault", "message"), FAULTS)
def test_a_planted_fault_is_an_error(question, fault, message, precision, monkeypatch):
    with strict_checks():
        QUESTIONS[question](precision)
    monkeypatch.setattr(*fault)
    with pytest.raises(numeric.NotSettledError, match=message):
        QUESTIONS[question](precision)


@pytest.fixture
def wrong_in_doubles(monkeypatch):
    right = Doubles.round_checked
    monkeypatch.setattr(Doubles, "round_checked", lambda self, value: right(self, value) * 1.001)
    with forced(AS_IF_LARGE):
        yield


def test_the_next_arithmetic_takes_over(wrong_in_doubles):
    jobs = numeric.evaluate(line(2), {d: 0}).means["jobs"]
    assert jobs == pytest.approx(Fraction(4, 7), rel=1e-12)  # π is (4, 2, 1) / 7


def test_an_audit_sees_the_failure_all_the_same(wrong_in_doubles):
    with strict_checks(), pytest.raises(numeric.NotSettledError, match="failed its own check"):
        numeric.evaluate(line(2), {d: 0})


def test_the_command_says_so_in_one_line(command, monkeypatch):
    monkeypatch.setattr(*a_little_more(solver.CenterSolution, "mean"))
    status, out, err = command("evaluate", oracle.EXAMPLES / "small.toml", "--policy", "on")
    assert (status, out) == (4, "")
    assert err.startswith("sleepwake: error: a result failed its own check")
    assert err.count("\n") == 1
