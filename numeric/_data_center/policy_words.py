"""A policy of the data centre in a few words."""

from collections.abc import Sequence

from symbolic._data_center import Runs, awake_runs, policy_text

_MOST_RUNS = 12


def short_policy(decisions: Sequence[int] | Runs) -> str:
    """As `--policy` takes it or, if that is long, by the runs of states with servers on."""
    policy = Runs.of(decisions)
    text = policy_text(policy)
    if len(text) <= 40:
        return text
    runs = [
        f"{'j' if on is None else on} at {first}" + f"-{last}" * (last > first) for first, last, on in policy.runs[:4]
    ]
    if policy.runs == ((1, policy.m, policy.m),):
        return f"d = {policy.m} throughout"
    return f"d = {', '.join(runs[:3])}, {'…' if len(runs) > 3 else 'else 0'}"


def in_words(decisions: Sequence[int]) -> str:
    runs = awake_runs(decisions)
    if not runs:
        return "keep Group 2 asleep"
    clauses = []
    for first, last, on in runs[:_MOST_RUNS]:
        jobs = f"{first} to {last} jobs are" if first < last else "1 job is" if first == 1 else f"{first} jobs are"
        action = "serve" if on is None else f"keep {on} server{'s' * (on > 1)} on"
        clauses.append(f"{action} when {jobs} in Group 2")
    if len(runs) > _MOST_RUNS:
        clauses.append(f"have servers on in {len(runs) - _MOST_RUNS} more runs of states")
    return "; ".join([*clauses, "sleep otherwise"])


def ties_in_words(ties: Sequence[int]) -> str:
    """Return a clause on the j at which serving and sleeping are equally good, if there are any."""
    if not ties:
        return ""
    is_a_run = len(ties) > 1 and ties[-1] - ties[0] == len(ties) - 1
    listed = f"{ties[0]} … {ties[-1]}" if is_a_run else ", ".join(map(str, ties[:_MOST_RUNS]))
    more = f" and in {len(ties) - _MOST_RUNS} more states" if len(ties) > _MOST_RUNS and not is_a_run else ""
    return f" (the two tie at j = {listed}{more})"
