"""Models of the tests of frontiers and objectives, with closed forms that owe nothing to the packages."""

from fractions import Fraction

from symbolic import Event, Model


def sleeping_server(idle=150, arrivals="1/10", setup="1/2"):
    """M/M/1 that may sleep when it empties, and may start its set-up at an arrival. The service rate is 1."""
    return Model(
        {"k": "0..inf", "mode": ["asleep", "setup", "on"]},
        [
            Event("lambda", {"k": "k + 1", "mode": "setup if mode == asleep and wake == 1 else mode"}, name="arrival"),
            Event(1, {"k": "k - 1", "mode": "asleep if k == 1 and sleep == 1 else on"}, when="mode == on and k > 0"),
            Event(setup, {"mode": "on"}, when="mode == setup"),
        ],
        {"sleep": [0, 1], "wake": [0, 1]},
        reward="-k",
        measures={"jobs": "k", "power": f"10 if mode == asleep else ({idle} if mode == on and k == 0 else 240)"},
    ).subs(lam=arrivals)


def waking_at(threshold, arrivals=Fraction(1, 10), setup=Fraction(1, 2)):
    """Return the mean jobs and power of that server, if it sleeps at once and wakes for so many jobs."""
    asleep, setting_up = threshold / arrivals, 1 / setup
    waiting = asleep * Fraction(threshold - 1, 2) + setting_up * (threshold + arrivals / setup)
    jobs = arrivals / (1 - arrivals) + waiting / (asleep + setting_up)
    share_asleep = (1 - arrivals) * asleep / (asleep + setting_up)
    return jobs, 10 * share_asleep + 240 * (1 - share_asleep)


def admission():
    """M/M/1 at the load 1/2, which may refuse a job."""
    events = [Event("admit", {"k": "k + 1"}), Event(2, {"k": "k - 1"}, when="k > 0", name="served")]
    return Model({"k": "0..inf"}, events, {"admit": [0, 1]}, "-k", {"jobs": "k", "squares": "k^2"})


def admitting_below(limit):
    """Return the mean jobs, their mean square and the throughput of that queue."""
    weights = [Fraction(1, 2**jobs) for jobs in range(limit + 1)]
    law = [weight / sum(weights) for weight in weights]
    jobs, squares = (sum(chance * jobs**power for jobs, chance in enumerate(law)) for power in (1, 2))
    return jobs, squares, 2 * (1 - law[0])
