"""What an assumption does to the roots of a transform, and to a rate that may be 0."""

from symbolic import Event, Model

SERVICE = Event("mu", {"k": "k - 1"}, when="k > 0")


def mean_busy_period(batch):
    queue = Model({"k": "0..inf"}, [Event("lam", {"k": f"k + {batch}"}), SERVICE]).under()
    return -queue.transform_until("k == 0", "s", start=1).diff("s").subs(s=0)


def test_the_drift_picks_the_square_root():
    assert mean_busy_period(1).assuming("lam < mu").equals("1/(mu - lam)")
    assert mean_busy_period(1).assuming("lam > mu").equals("mu/(lam*(lam - mu))")


def test_the_least_root_of_a_stable_queue_is_one():
    assert mean_busy_period(3).assuming("3*lam < mu").equals("1/(mu - 3*lam)")
    assert "least positive root" in str(mean_busy_period(3).assuming("lam < mu"))


def test_a_case_for_a_rate_of_zero_is_not_lost():
    events = [Event("lam", {"k": 1}), Event("mu", {"k": 0})]
    profit = Model({"k": "0..1"}, events, reward="k if lam > 0 else 7").under().profit()
    assert profit.assuming("mu > 1").subs(lam=0, mu=2).expr == 7
