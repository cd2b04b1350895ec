"""`sleepwake derive` for first passages, transforms and their inverses."""

import pytest

from symbolic import Event, Model


@pytest.fixture
def derive(command, tmp_path):
    """Runs the command on M/M/1/K, whose reward says whether it is empty."""
    events = [Event("lambda", {"k": "k + 1"}, when="k < K"), Event("mu", {"k": "k - 1"}, when="k > 0")]
    Model({"k": "0..K"}, events, reward="k == 0").save(tmp_path / "queue.toml")
    return lambda quantity, *options: command("derive", quantity, tmp_path / "queue.toml", *options)


@pytest.mark.parametrize(
    ("line", "first"),
    [
        (
            "chance-of --until k==K --before k==0 --start n --closed-form --assuming lam>mu",
            "P(n) = (1 - r^n)/(1 - r^K)",
        ),
        ("time-until --until k==0 --start 1 --set K=1", "T(1) = 1/μ"),
        ("reward-until --until k==1 --start 0 --set K=1", "V(0) = 1/λ"),
        ("transform-until --until k==0 --start 1 --set K=1 --discount z", "φ(1) = μ/(μ + z)"),
        ("discounted --start 0 --set K=1 --inverse-laplace t", "ℒ⁻¹ V(0) = μ/(λ + μ) + λ·exp(-t·(λ + μ))/(λ + μ)"),
    ],
)
def test_each_quantity(derive, line, first):
    status, out, err = derive(*line.split())
    assert (status, err) == (0, "")
    assert out.splitlines()[0] == first


def test_a_start_with_two_variables(command):
    status, out, _ = command(
        "derive", "time-until", "--set", "n=1", "--set", "m=1", "--until", "i==1", "--start", "0,0"
    )
    assert (status, out) == (0, "T(0,0) = 1/λ\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [("time-until", "needs --until"), ("profit --discount-factor 0.9", "--discount-factor does not apply to profit")],
)
def test_an_option_that_is_missing_or_misplaced(derive, line, message):
    status, _, err = derive(*line.split())
    assert status
    assert message in err
