"""Names of symbols in LaTeX, in a terminal and in Python.

A named quantity is a plain Symbol whose name is its LaTeX, such as `\\xi_{n,1}`. In a formula for all
sizes it is an undefined function, with `#` in its name where the index goes.
"""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable
from keyword import iskeyword

import sympy
from sympy.printing.latex import greek_letters_set

from symbolic._input import STANDARD_NOTATION as NOTATION
from symbolic._input import InputError, Name, plain_spelling, unknown

_DECORATION = re.compile(r"\\(?:mathbf|mathcal|mathrm|boldsymbol|widetilde)|\\[, ]")
_LETTERS = {"Re": "ℜ", "Im": "ℑ"} | {
    spelt: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for name in greek_letters_set
    for case, spelt in (("SMALL", name), ("CAPITAL", name.capitalize()))
}
GREEK_SPELLINGS = {letter: spelt for spelt, letter in _LETTERS.items()}


@functools.lru_cache(maxsize=4096)
def latex_name(name: str) -> str:
    if not name or re.search(r"[\\{(\[]", name):
        return name
    spelt = "".join(GREEK_SPELLINGS.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))
    tex = sympy.latex(sympy.Symbol(re.sub(r"[^A-Za-z0-9_^',]+", "_", spelt).strip("_") or "x"))
    return re.sub(r"^[A-Za-z][a-z]{2,}(?=$|[_^])", r"\\mathit{\g<0>}", tex)


@functools.lru_cache(maxsize=4096)
def text_name(name: str) -> str:
    if keyword := NOTATION.keyword_of(name):
        return NOTATION.texts.get(keyword, keyword)
    if any(re.match(pattern, name) for pattern in NOTATION.kin):
        return python_name(name)
    if limit := re.fullmatch(r"\\lim_\{(.*?) \\to (.*?)\}\\, (.*)", name):
        return f"lim[{_text_of_latex(limit[1])} → {_text_of_latex(limit[2])}] {text_name(limit[3])}"
    if derivative := re.fullmatch(r"\\partial_\{(.*?)\}\\, (.*)", name):
        return f"∂[{_text_of_latex(derivative[1])}]{text_name(derivative[2])}"
    text = _DECORATION.sub("", name.replace(r"\mathcal{B}", "ℬ").replace(r"\widetilde", "~"))
    text = re.sub(r"\\([A-Za-z]+) ?", lambda command: _LETTERS.get(command[1], command[1]), text)
    text = re.sub(r"_\{([^{}]*[,#][^{}]*)\}", r"(\1)", text)
    stem = text.rstrip("0123456789")
    return _LETTERS[stem] + text[len(stem) :] if stem in _LETTERS else re.sub(r"[{}]", "", text)


def _text_of_latex(tex: str) -> str:
    declared = {latex_name(symbol.name): symbol.name for symbol in NOTATION.symbols.values()}
    return text_name(declared.get(tex, re.sub(r"\\frac\{(.*?)\}", r"\1/", tex).replace(r"\infty", "∞")))


@functools.lru_cache(maxsize=4096)
def python_name(name: str) -> str:
    if keyword := NOTATION.keyword_of(name):
        return keyword
    if not name.isidentifier():
        name = _DECORATION.sub("", name)
        for pattern, replacement in {**NOTATION.families, **NOTATION.kin}.items():
            name = re.sub(pattern, replacement, name)
        name = "_".join(re.findall(r"[^\W_]+", name.replace("'", "_prime").replace(r"\partial", "d")))
    name = unicodedata.normalize("NFKC", name)
    if not name.isidentifier():
        return f"x_{name}"
    return f"{name}_" if iskeyword(name) else name


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, with a tilde if it would print like one of the user's symbols."""
    while look(name) in taken:
        name = re.sub(r"^(\\[A-Za-z]+(\{.*\})?|.)", r"\\widetilde{\1}", name, count=1)
    return name


def marked_name(name: str, count: int) -> str:
    """The name with primes, or after the second with a number, to tell it from another of that name."""
    mark = "'" * count if count < 3 else f"[{count + 1}]"
    start = re.match(r"(\\partial_\{.*?\}\\, )*(\\Delta )?(\\[A-Za-z]+(\{[^{}]*\})?|.)'*", name)
    return f"{start[0]}{mark}{name[start.end() :]}" if start else name


def derivative_name(name: str, variable: str) -> str:
    return rf"\partial_{{{variable}}}\, {latex_name(name)}"


def indexed_name(name: str, index: sympy.Symbol, at: str) -> str:
    """The name of a vector's general entry, with `at` for its index."""
    *_, last = [None, *re.finditer(rf"(?<![A-Za-z\\]){re.escape(latex_name(index.name))}(?![A-Za-z])", name)]
    if last:
        return f"{name[: last.start()]}{at}{name[last.end() :]}"
    return f"{name}({at})" if "_" in name else f"{name or 'x'}_{{{at}}}"


@functools.lru_cache(maxsize=2**14)
def look(name: str) -> str:
    """What a name looks like on the page: `nu1`, `nu_1` and `\\nu_{1}` look the same."""
    return re.sub(r"[{} ]", "", latex_name(name))


def find_symbol(name: Name, symbols: Collection[sympy.Symbol], others: Iterable[str] = ()) -> sympy.Symbol:
    """The symbol that a keyword stands for: one of `symbols`, or else a declared one."""
    if isinstance(name, sympy.Symbol) and name in symbols:
        return name
    written = str(name)
    spellings = {symbol: (symbol.name, python_name(symbol.name), text_name(symbol.name)) for symbol in symbols}
    found = [symbol for symbol in symbols if written in spellings[symbol]]
    declared = NOTATION.symbol_spelt(written)
    if not found and declared in symbols:
        return declared
    if not found:
        plain = plain_spelling(written)
        found = [symbol for symbol in symbols if plain in map(plain_spelling, spellings[symbol])]
    if len(found) > 1:
        raise InputError(f"{len(found)} different symbols answer to the name {written}: rename one")
    if found:
        return found[0]
    if declared is not None:
        return declared
    raise unknown("parameter", name, [*(spellings[symbol][1] for symbol in symbols), *others] or NOTATION.symbols)


def by_position(symbols: Iterable[sympy.Symbol]) -> tuple[sympy.Symbol, ...]:
    """The declared symbols in their order, then the other symbols by name."""
    present, declared = set(symbols), NOTATION.symbols.values()
    others = sorted(present.difference(declared), key=lambda symbol: natural_key(symbol.name))
    return (*(symbol for symbol in declared if symbol in present), *others)


def natural_key(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
