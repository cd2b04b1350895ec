"""Lemma 1 of the paper: two chains' profits differ by what the changed rates earn on the old potentials.

Multiply B g + f = η e by the other chain's π′, for which π′ B′ = 0 and π′ f′ = η′:

    η′ − η = π′ [(B′ − B) g + f′ − f].
"""

import sympy

from symbolic._formula import Formula, Workspace

from .derivation import ListedDerivation
from .description import REWARD, ChainDescription


def difference(chain: ChainDescription, other: ChainDescription) -> Formula:
    space = Workspace(chain.domain.joined(other.domain))
    old, new = ListedDerivation(chain, space), ListedDerivation(other, space, "'")
    factors = [None, *old.factors()]
    terms = []
    for k in old.levels:
        change = sympy.S.Zero
        if k < old.top and other.birth(k) != chain.birth(k):
            change -= (new.birth(k) - old.birth(k)) * factors[k + 1]
        if k > 0 and other.death(k) != chain.death(k):
            change += (new.death(k) - old.death(k)) * factors[k]
        if other.rate(REWARD, k) != chain.rate(REWARD, k):
            change += new.rate(REWARD, k) - old.rate(REWARD, k)
        terms.append(new.pi(k) * change)
    return space.scalar("difference", r"\eta'-\eta", sympy.Add(*terms))
