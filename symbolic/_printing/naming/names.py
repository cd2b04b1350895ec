"""Names of symbols in LaTeX, in a terminal and in Python.

A named quantity is a plain Symbol whose name is its LaTeX, such as `\\xi_{n,1}`. In a formula for all
sizes it is an undefined function, with `#` in its name where the index goes.

Such a name is *written*: by us, or by a user for `named`. It passes as it is. The name of a user's symbol is not
trusted so: it passes as TeX only if it is harmless, and is otherwise shown as text.
"""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable
from keyword import iskeyword

import sympy
from sympy.printing.latex import translate

from symbolic._input import STANDARD_NOTATION as NOTATION
from symbolic._input import InputError, Name, plain_spelling, unknown

from .greek import GREEK_COMMANDS, GREEK_SPELLINGS, LETTERS
from .harmless import is_harmless
from .literal import LITERAL, literal_latex, literal_text

INVERSE_TRANSFORM = r"\mathcal{L}^{-1}\, "
_DECORATION = re.compile(r"\\(?:math(?:bf|cal|rm|it|sf|tt|bb|frak)|boldsymbol|text|operatorname|widetilde)\b|\\[, ]")
# SymPy's way to write a name, as in mu_1 and R^B. An upper index that is a number would read as a power.
_PLAIN = re.compile(r"(?P<stem>[A-Za-z][A-Za-z0-9]*)(?P<indices>(?:(?:__?|\^(?!\d))[A-Za-z0-9,]+)*)(?P<primes>'*)")
_WITH_AN_ACCENT = re.compile(rf"(?:[A-Za-z]|{'|'.join(LETTERS)})(?:hat|bar|tilde|d?dot|vec|prime)", re.IGNORECASE)
_OPERATORS = re.compile(r"(?:\\partial_\{.*?\}\\, |\\lim_\{.*?\}\\, |\\mathcal\{L\}\^\{-1\}\\, |\\Delta (?=\S))*")


@functools.lru_cache(maxsize=4096)
def latex_name(name: str) -> str:
    """Return the LaTeX of a user's symbol."""
    return name and (_of_a_plain_name(name) or _as_harmless_tex(name) or literal_latex(name))


def written_name(name: str) -> str:
    """Return the LaTeX of a name that may be any LaTeX already."""
    if re.search(r"[\\{]", name) or re.fullmatch(r"[\w'(\[][\w'#,^+\-()\[\]]*[)\]]'*", name, re.ASCII):
        return _with_greek_commands(name)
    return latex_name(name)


def _of_a_plain_name(name: str) -> str | None:
    def spelt(word: re.Match[str]) -> str:
        return GREEK_SPELLINGS.get(word[0], word[0])

    plain = _PLAIN.fullmatch(re.sub(r"[^\W\d_]+", spelt, unicodedata.normalize("NFKC", name)))
    if not plain:
        return None
    stem, indices = plain["stem"], plain["indices"]
    if numbered := re.fullmatch(r"([A-Za-z]+)(\d+)", stem):
        stem, indices = numbered[1], f"_{numbered[2]}{indices}"
    below = ",".join(map(_word, re.findall(r"(?<!_)_([^_^]+)", indices)))
    above = ",".join(map(_word, re.findall(r"(?:__|\^)([^_^]+)", indices)))
    tex = _word(stem)
    # So that a word does not look like a product of its letters.
    tex = rf"\mathit{{{tex}}}" if len(tex) > 1 and tex.isalnum() else tex
    return tex + plain["primes"] + f"^{{{above}}}" * bool(above) + f"_{{{below}}}" * bool(below)


def _word(word: str) -> str:
    """SymPy knows the Greek letters and the accents. But it would take the end of "warm" or "local" for a font."""
    is_known = word in LETTERS or word in ("lamda", "ell", "infty") or _WITH_AN_ACCENT.fullmatch(word)
    return translate(word) if is_known else word


def _as_harmless_tex(name: str) -> str | None:
    tex = _with_greek_commands(name)
    if is_harmless(tex) and not re.fullmatch(r"\w+\^\d+", name):
        return tex
    # TeX would take just one letter of the index of \mu_max, and would refuse the two indices of d_1_{0}.
    first = re.match(r"\\([A-Za-z]+)_", name)
    unescaped = name[1:] if first and first[1] in LETTERS else name
    return _of_a_plain_name(re.sub(r"_\{([A-Za-z0-9,]+)\}", r"_\1", unescaped))


def _with_greek_commands(name: str) -> str:
    def command(letter: re.Match[str]) -> str:
        if letter[1] not in GREEK_COMMANDS:
            return letter[0]
        return GREEK_COMMANDS[letter[1]] + " " * (letter[2] is not None)

    return re.sub(r"([^\x00-\x7f])(?=([A-Za-z])?)", command, name)


@functools.lru_cache(maxsize=4096)
def text_name(name: str) -> str:
    """Return a user's symbol as a terminal shows it."""
    literal = LITERAL.fullmatch(latex_name(name))
    return literal_text(literal) if literal else written_text(name)


def written_text(name: str, index: str = "#") -> str:
    """Return a name that may be any LaTeX as a terminal shows it, with this in the place of its index."""
    text, literals = _text_around_literals(name)
    text = text.replace("#", index)
    return re.sub("\ue000(\\d+)\ue000", lambda place: literals[int(place[1])], text) if literals else text


@functools.lru_cache(maxsize=2**14)
def _text_around_literals(name: str) -> tuple[str, tuple[str, ...]]:
    """The user's text is set aside, and a private character on each side of its number keeps its place."""
    literals: list[str] = []

    def set_aside(literal: re.Match[str]) -> str:
        literals.append(literal_text(literal))
        return f"\ue000{len(literals) - 1}\ue000"

    def in_brackets(index: re.Match[str]) -> str:
        return f"({index[1]})" if " " in literals[int(index[2])] else index[0]

    # An index of several words needs brackets.
    rest = re.sub("_\\{(\ue000(\\d+)\ue000)\\}", in_brackets, LITERAL.sub(set_aside, name))
    return _as_text(rest), tuple(literals)


def _as_text(name: str) -> str:
    if keyword := NOTATION.keyword_of(name):
        return NOTATION.texts.get(keyword, keyword)
    if any(re.match(pattern, name) for pattern in NOTATION.kin):
        return python_name(name)
    if limit := re.fullmatch(r"\\lim_\{(.*?) \\to (.*?)\}\\, (.*)", name):
        return f"lim[{_text_of_latex(limit[1])} → {_text_of_latex(limit[2])}] {_as_text(limit[3])}"
    if derivative := re.fullmatch(r"\\partial_\{(.*?)\}\\, (.*)", name):
        return f"∂[{_text_of_latex(derivative[1])}]{_as_text(derivative[2])}"
    if name.startswith(INVERSE_TRANSFORM):
        return f"ℒ⁻¹ {_as_text(name.removeprefix(INVERSE_TRANSFORM))}"
    text = _DECORATION.sub("", name.replace(r"\mathcal{B}", "ℬ").replace(r"\widetilde", "~").replace(r"\to ", "→ "))
    text = re.sub(r"\\([A-Za-z]+) ?", lambda command: LETTERS.get(command[1], command[1]), text)
    text = re.sub(r"_\{([^{}]*[,#][^{}]*)\}", r"(\1)", text)
    # An index such as k+1 keeps its brackets, or its end would read as another term.
    text = re.sub(r"(?<=[_^])\{([^{}()]*[^{}()][-+*/ ][^{}()]*|[-+][^{}()]+)\}", r"(\1)", text)
    stem = text.rstrip("0123456789")
    return LETTERS[stem] + text[len(stem) :] if stem in LETTERS else re.sub(r"[{}]", "", text)


def _text_of_latex(tex: str) -> str:
    declared = {latex_name(symbol.name): symbol.name for symbol in NOTATION.symbols.values()}
    return _as_text(declared.get(tex, re.sub(r"\\frac\{(.*?)\}", r"\1/", tex).replace(r"\infty", "∞")))


@functools.lru_cache(maxsize=4096)
def python_name(name: str) -> str:
    if keyword := NOTATION.keyword_of(name):
        return keyword
    if not name.isidentifier():
        name = _DECORATION.sub("", name if LITERAL.fullmatch(name) else LITERAL.sub(_as_letters, name))
        for pattern, replacement in {**NOTATION.families, **NOTATION.kin}.items():
            name = re.sub(pattern, replacement, name)
        name = "_".join(re.findall(r"[^\W_]+", name.replace("'", "_prime").replace(r"\partial", "d")))
    name = unicodedata.normalize("NFKC", name)
    if not name.isidentifier():
        return f"x_{name}"
    return f"{name}_" if iskeyword(name) else name


def _as_letters(literal: re.Match[str]) -> str:
    """Return just the letters and digits of a user's text, with _ for all else."""
    return "{" + re.sub(r"\W+", "_", literal_text(literal)) + "}"


def python_names(symbols: Iterable[sympy.Symbol]) -> dict[sympy.Symbol, str]:
    """Return a different keyword for each symbol. Of two that would share one, it stays with the one so named."""
    keywords = {symbol: python_name(symbol.name) for symbol in symbols}
    taken: set[str] = set()
    for symbol in sorted(keywords, key=lambda symbol: keywords[symbol] != symbol.name):
        while keywords[symbol] in taken:
            keywords[symbol] += "_"
        taken.add(keywords[symbol])
    return keywords


def unused_name(name: str, taken: Collection[str]) -> str:
    """Return the name, with a tilde if its `look` is taken."""
    while look(name) in taken:
        name = with_a_tilde(name)
    return name


def with_a_tilde(name: str) -> str:
    operators, stem, rest = _around_the_stem(name)
    return rf"{operators}\widetilde{{{stem}}}{rest}"


def marked_name(name: str, count: int) -> str:
    """The name with primes, or after the second with a number, to tell it from another of that name."""
    if not count or not name:
        return name
    operators, stem, rest = _around_the_stem(name)
    indices = rest.lstrip("'")
    mark = "'" * count if count < 3 else f"[{count + 1}]"
    return f"{operators}{stem}{rest.removesuffix(indices)}{mark}{indices}"


def _around_the_stem(name: str) -> tuple[str, str, str]:
    """Return the LaTeX before the letter or word that takes a mark, that itself, and what follows it."""
    tex = written_name(name)
    start = len(_OPERATORS.match(tex)[0])  # type: ignore[index]
    stem = re.match(r"\\[A-Za-z]+|[A-Za-z]+", tex[start:])
    if stem is None:
        return tex[:start], tex[start:], ""
    end, depth = start + stem.end(), 0
    while end < len(tex) and (depth or tex[end] == "{"):
        depth += {"{": 1, "}": -1}.get(tex[end], 0)
        end += 1
    return tex[:start], tex[start:end], tex[end:]


def derivative_name(name: str, variable: str) -> str:
    return rf"\partial_{{{variable}}}\, {written_name(name)}"


def indexed_name(name: str, index: sympy.Symbol, at: str) -> str:
    """The name of a vector's general entry, with `at` for its index."""
    *_, last = [None, *re.finditer(rf"(?<![A-Za-z\\]){re.escape(latex_name(index.name))}(?![A-Za-z])", name)]
    if last:
        return f"{name[: last.start()]}{at}{name[last.end() :]}"
    return f"{name}({at})" if "_" in name else f"{name or 'x'}_{{{at}}}"


@functools.lru_cache(maxsize=2**14)
def look(name: str) -> str:
    """What a name looks like, whatever its font and the form of its index: `nu1`, `\\nu_{1}` and `ν(1)` are alike."""
    text = written_text(name if NOTATION.keyword_of(name) else written_name(name))
    pieces = re.findall(r"[^\W\d_]+|\d+|[^\w\s(){}\[\],]", text)
    return "_".join(GREEK_SPELLINGS.get(piece, piece) for piece in pieces)


def find_symbol(name: Name, symbols: Collection[sympy.Symbol], others: Iterable[str] = ()) -> sympy.Symbol:
    """The symbol that a keyword stands for: one of `symbols`, or else a declared one."""
    if isinstance(name, sympy.Symbol) and name in symbols:
        return name
    written = str(name)
    spellings = {symbol: (symbol.name, python_name(symbol.name), text_name(symbol.name)) for symbol in symbols}
    matches = [symbol for symbol in symbols if written in spellings[symbol]]
    declared = NOTATION.symbol_spelt(written)
    if not matches and declared in symbols:
        return declared
    if not matches:
        plain = plain_spelling(written)
        matches = [symbol for symbol in symbols if plain in map(plain_spelling, spellings[symbol])]
    if len(matches) > 1:
        raise InputError(f"{len(matches)} different symbols answer to the name {written}: rename one")
    if matches:
        return matches[0]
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
