"""The variants as users get them: declared once, with their values read and checked."""

import functools
import re
from collections.abc import Callable, Mapping

import sympy

from symbolic._api import Model, with_unlisted_values
from symbolic._input import AssumptionWarning, ByName, InputError, Pairs, Scalar, named_values, plain_spelling, warn

from .parameters import CENTER_PARAMETERS, PARAMETERS, broken_assumptions, warn_of_assumptions
from .variants import declare_classes, declare_groups, declare_no_migration, declare_setup, declare_waiting_room

_MOST_GROUPS = 12


def waiting_room(*values: ByName, **named: Scalar) -> Model:
    """The paper's centre with K places behind its servers, where a job costs C23. The state is the number of jobs.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The parameters of a DataCenter, and K and C23. K may be `sympy.oo`. The rest stay symbols.

    Returns:
        A Model with the policies "on" and "off".

    Example:
        >>> from symbolic import models
        >>> models.waiting_room(n=1, m=1, K=1, lam=1, mu1=1, mu2=1).under("on").mean("blocking").expr
        1/11
    """
    return _with_values(_declare_once(declare_waiting_room), named_values(values, named))


def groups(*values: ByName, **named: Scalar) -> Model:
    """Several groups, which jobs fill in order. The first is always on, and a service costs C3 if a job then moves up.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The sizes n1, n2, n3 …; the parameters of a DataCenter; and mu3, P3W, P3S, C23 … for each further group.
            The highest number in a name is the count of the groups; with no size given, it is at least three.

    Returns:
        A Model with the decisions d2, d3 …, and the policies "on" and "off".

    Example:
        >>> from symbolic import models
        >>> models.groups(n1=1, n2=1, n3=1, lam=1, mu1=1, mu2=1, mu3=1).under("on").mean("blocking").expr
        1/16
    """
    pairs = [({"n": "n1", "m": "n2"}.get(str(name), name), value) for name, value in named_values(values, named)]
    return _with_values(_declare_once(declare_groups, _count_of_groups(pairs)), pairs)


def no_migration(*values: ByName, **named: Scalar) -> Model:
    """The paper's centre in which a job stays where it started. The state is the jobs i and j of the two groups.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The parameters of a DataCenter, but for C3. The rest stay symbols.

    Returns:
        A Model with the policies "on" and "off".

    Example:
        >>> from symbolic import models
        >>> models.no_migration(n=1, m=1, lam=1, mu1=1, mu2=1).under("on").mean("blocking").expr
        1/5
    """
    pairs = named_values(values, named)
    kept = [(name, value) for name, value in pairs if CENTER_PARAMETERS.find(name) != "C3"]
    if len(kept) < len(pairs):
        warn(AssumptionWarning("C3 is left out: without migration no job moves, and none pays for it"))
    return _with_values(_declare_once(declare_no_migration), kept)


def setup(*values: ByName, **named: Scalar) -> Model:
    """The paper's centre whose servers take time to wake. The state is the jobs k, and the servers a that are awake.

    `warm` servers are starting: each draws P2U, and wakes at the rate alpha. With `rest` = 1, one server goes to sleep
    at the next departure.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The parameters of a DataCenter, and alpha and P2U. The rest stay symbols, but for the waiting room K,
            which is 0 by default. It may be `sympy.oo`, and a job in it costs C23.

    Returns:
        A Model with the policies "on" and "off".

    Example:
        >>> from symbolic import models
        >>> models.setup(n=1, m=1, lam=1, mu1=1, mu2=1, alpha=1).under("on").mean("blocking").expr
        3/11
    """
    pairs = named_values(values, named)
    has_a_room = any(plain_spelling(str(name)) == "k" and str(value).strip() != "0" for name, value in pairs)
    return _with_values(_declare_once(declare_setup) if has_a_room else _declare_once(_setup_without_a_room), pairs)


def _setup_without_a_room() -> Model:
    return with_unlisted_values(_declare_once(declare_setup), K=0, C23=0)


def classes(*values: ByName, **named: Scalar) -> Model:
    """The paper's centre with two classes of jobs. The state is the jobs x of class A and y of class B.

    The decisions are the discipline: `first`, the jobs of A in Group 1, and `dA` and `dB`, the jobs of each class that
    Group 2 serves.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The parameters of a DataCenter, which are those of class A. Class B arrives at lamB and pays RB; its
            service rates are `speed` times A's, and its holding costs `weight` times A's. The rest stay symbols.

    Returns:
        A Model with the policies "on", which gives A priority in Group 1, "b-first" and "off".

    Example:
        >>> from symbolic import models
        >>> models.classes(n=1, m=1, lam=1, lamB=1, mu1=1, mu2=1, speed=1).under("on").mean("blocking").expr
        2/5
    """
    return _with_values(_declare_once(declare_classes), named_values(values, named))


VARIANTS = {
    "waiting-room": waiting_room,
    "groups": groups,
    "no-migration": no_migration,
    "setup": setup,
    "classes": classes,
}


def paper_model(values: Mapping[str, sympy.Expr]) -> Model:
    """Return the paper's own centre, which is one without a waiting room."""
    return with_unlisted_values(_declare_once(declare_waiting_room), K=0, C23=0).subs(values)


@functools.cache
def _declare_once(declare: Callable[..., Model], *arguments: int) -> Model:
    """A declaration is compiled as it is used, so one is kept for all values."""
    return declare(*arguments)


def _count_of_groups(pairs: Pairs) -> int:
    names = [plain_spelling(str(name)) for name, _ in pairs]
    numbers = [int(match[1]) for name in names if (match := re.fullmatch(r"(?:n|mu|p|c2)(\d+)[ws]?", name))]
    count = max([2 if "n2" in names else 3, *numbers])
    if count > _MOST_GROUPS:
        raise InputError(f"the groups are limited to {_MOST_GROUPS}, and a name here is of group {count}")
    return count


def _with_values(declared: Model, pairs: Pairs) -> Model:
    model = declared.subs(pairs)
    values = model.values
    warn_of_assumptions(broken_assumptions({name: values.get(symbol, symbol) for name, symbol in PARAMETERS.items()}))
    return model
