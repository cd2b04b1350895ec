"""Names as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy

from .errors import InputError
from .values import Scalar, quote

Name: TypeAlias = str | sympy.Symbol
ByName: TypeAlias = Mapping[str, Scalar] | Mapping[sympy.Symbol, Scalar] | list[tuple[Name, Scalar]] | Scalar
"""What may stand beside keywords: a mapping, a list of pairs, or a name and then its value."""

Pairs: TypeAlias = list[tuple[Name, Scalar]]
"""Names with their values, both as a user wrote them."""


_GREEK = {
    point: spelt.capitalize() if chr(point).isupper() else spelt
    for point in (*range(ord("Α"), ord("Ρ") + 1), *range(ord("Σ"), ord("Ω") + 1), *range(ord("α"), ord("ω") + 1))
    for spelt in [unicodedata.name(chr(point)).split()[-1].lower().replace("lamda", "lambda")]
}


def spell_out_greek(name: str) -> str:
    """`α` gives `alpha`, and `Δ` gives `Delta`."""
    return name.translate(_GREEK)


def plain_spelling(name: str) -> str:
    """`X_2A`, `x2a` and `X_{2,A}` all give `x2a`; `θ₁` gives `theta1`."""
    folded = spell_out_greek(unicodedata.normalize("NFKC", name)).casefold()
    # Python reserves the word lambda, so lam is how people spell that letter in any model.
    folded = folded.replace("lambda", "lam")
    return re.sub(r"[\s_{}()^,$\\\ufeff-]", "", folded)


def nearest(name: Name, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    spellings = {plain_spelling(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(plain_spelling(str(name)), spellings, n=1, cutoff=cutoff)
    return spellings[close[0]] if close else None


def is_a_slip_for(written: str, meant: str) -> bool:
    """Return whether a name may be a misspelling of another. mu1 and mu2 are two names, and so are N and on."""
    first, second = (spell_out_greek(name).casefold() for name in (written, meant))
    if first != second and (len(first) == 1 or re.sub(r"\d", "", first) == re.sub(r"\d", "", second)):
        return False
    return sorted(first) == sorted(second) or difflib.SequenceMatcher(None, first, second).ratio() >= 0.65


def unknown(kind: str, name: Name, known: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} {quote(name)}; the nearest is {nearest(name, known)}")


def choose(name: str, written: str, *options: str) -> str:
    if not isinstance(written, str) or written.lower() not in options:
        raise InputError(f"{unknown(name, written, options)} (the choices: {', '.join(options)})")
    return written.lower()


def named_values(unnamed: tuple[ByName, ...], named: Mapping[str, Scalar]) -> Pairs:
    """From keywords, together with a mapping, a list of pairs, or one symbol and its value."""
    if len(unnamed) == 2 and isinstance(unnamed[0], str | sympy.Symbol):
        return [(unnamed[0], unnamed[1]), *named.items()]
    pairs: Any = unnamed[0] if unnamed else []
    pairs = list(pairs.items()) if hasattr(pairs, "items") else pairs
    if len(unnamed) > 1 or not isinstance(pairs, list) or not all(isinstance(p, tuple) and len(p) == 2 for p in pairs):
        raise InputError(f"give the values by name, as in x=2, not as {', '.join(map(quote, unnamed))}")
    return [*pairs, *named.items()]
