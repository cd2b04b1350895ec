"""Names of symbols in LaTeX, in a terminal and in Python.

A named quantity is a plain Symbol whose name is its LaTeX, such as `\\xi_{n,1}`. In a formula for all
sizes it is an undefined function, with `#` in its name where the index goes.
"""

import functools
import keyword
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy
from sympy.printing.latex import greek_letters_set

from ._errors import InputError
from ._parameters import PARAMETER_NAMES, PARAMETERS, find_parameter, plain_spelling, unknown
from ._values import quote

_DECORATION = re.compile(r"\\(?:mathbf|mathcal|mathrm|boldsymbol|widetilde)|\\[, ]")
_LETTERS = {"Re": "ℜ", "Im": "ℑ"} | {
    spelt: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for name in greek_letters_set
    for case, spelt in (("SMALL", name), ("CAPITAL", name.capitalize()))
}
GREEK_SPELLINGS = {letter: spelt for spelt, letter in _LETTERS.items()}


@functools.lru_cache(maxsize=4096)
def latex_name(name: str) -> str:
    if re.search(r"[\\{(]", name):
        return name
    spelt = "".join(GREEK_SPELLINGS.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))
    return sympy.latex(sympy.Symbol(re.sub(r"[^A-Za-z0-9_^',]+", "_", spelt).strip("_") or "x"))


@functools.lru_cache(maxsize=4096)
def text_name(name: str) -> str:
    parameter = _parameter_printed_as(name)
    if parameter:
        return parameter.replace("lam", "λ").replace("mu", "μ")
    text = _DECORATION.sub("", name.replace(r"\mathcal{B}", "ℬ").replace(r"\widetilde", "~"))
    text = re.sub(r"\\([A-Za-z]+) ?", lambda command: _LETTERS.get(command[1], command[1]), text)
    text = re.sub(r"_\{([^{}]*[,#][^{}]*)\}", r"(\1)", text)
    return _LETTERS.get(text, re.sub(r"[{}]", "", text))


@functools.lru_cache(maxsize=4096)
def python_name(name: str) -> str:
    parameter = _parameter_printed_as(name)
    if parameter:
        return parameter
    if not name.isidentifier():
        name = re.sub(r"^d_\{n,(\d+)\}$", r"d\1", _DECORATION.sub("", name)).replace("'", "_prime")
        name = "_".join(re.findall(r"[^\W_]+", name))
    name = unicodedata.normalize("NFKC", name)
    if not name.isidentifier():
        return f"x_{name}"
    return f"{name}_" if keyword.iskeyword(name) else name


def _parameter_printed_as(name: str) -> str | None:
    return next((key for key, symbol in PARAMETERS.items() if symbol.name == name), None)


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, with a tilde if it would print like one of the user's symbols."""
    while look(name) in taken:
        name = re.sub(r"^(\\[A-Za-z]+(\{.*\})?|.)", r"\\widetilde{\1}", name, count=1)
    return name


def look(name: str) -> str:
    """What a name looks like on the page: `nu1`, `nu_1` and `\\nu_{1}` look the same."""
    return re.sub(r"[{} ]", "", latex_name(name))


def find_symbol(name: Any, symbols: Collection[sympy.Symbol], others: Iterable[str] = ()) -> sympy.Symbol:
    """The symbol that a keyword stands for: one of `symbols`, or else one of the parameters."""
    if isinstance(name, sympy.Symbol) and name in symbols:
        return name
    written = str(name)
    spellings = {symbol: (symbol.name, python_name(symbol.name), text_name(symbol.name)) for symbol in symbols}
    found = [symbol for symbol in symbols if written in spellings[symbol]]
    if not found and (parameter := find_parameter(written)) and PARAMETERS[parameter] in symbols:
        return PARAMETERS[parameter]
    if not found:
        plain = plain_spelling(written)
        found = [symbol for symbol in symbols if plain in map(plain_spelling, spellings[symbol])]
    if len(found) > 1:
        raise InputError(f"{len(found)} different symbols answer to the name {written}: rename one")
    if found:
        return found[0]
    if parameter := find_parameter(written):
        return PARAMETERS[parameter]
    raise unknown("parameter", name, [*(spellings[symbol][1] for symbol in symbols), *others] or PARAMETERS)


def named_values(unnamed: tuple[Any, ...], named: Mapping[str, Any]) -> list[tuple[Any, Any]]:
    """From keywords, together with a mapping, a list of pairs, or one symbol and its value."""
    if len(unnamed) == 2 and isinstance(unnamed[0], str | sympy.Symbol):
        return [(unnamed[0], unnamed[1]), *named.items()]
    pairs: Any = unnamed[0] if unnamed else []
    pairs = list(pairs.items()) if hasattr(pairs, "items") else pairs
    if len(unnamed) > 1 or not isinstance(pairs, list) or not all(isinstance(p, tuple) and len(p) == 2 for p in pairs):
        raise InputError(f"give the values by name, as in mu1=2, not as {', '.join(map(quote, unnamed))}")
    return [*pairs, *named.items()]


def by_position(symbols: Iterable[sympy.Symbol]) -> tuple[sympy.Symbol, ...]:
    """The parameters in their usual order, then the other symbols by name."""
    present = set(symbols)
    others = sorted(present - PARAMETER_NAMES.keys(), key=lambda symbol: natural_key(symbol.name))
    return (*(symbol for symbol in PARAMETERS.values() if symbol in present), *others)


def natural_key(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)


def with_parameters(expression: sympy.Expr) -> sympy.Expr:
    """Take a user's own `Symbol("mu1")` for the parameter of that name."""
    same = {}
    for symbol in expression.free_symbols:
        name = symbol.name if symbol.name in PARAMETERS else find_parameter(symbol.name)
        # A single letter must match in case: N and r are free for other uses.
        if name and (len(name) > 1 or name == symbol.name):
            same[symbol] = PARAMETERS[name]
    return expression.xreplace(same)
