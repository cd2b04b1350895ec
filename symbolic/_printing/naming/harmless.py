r"""Which names of symbols pass as TeX: such as \lambda, \mu_1, \hat{x} and C_2^{(1)}.

A name passes if it is one letter or word with its accents, indices and arguments. It then has no command that does
more than draw, it compiles, and it cannot be mistaken for a sum or a product of other names.
"""

import re

from .greek import GREEK_COMMANDS
from .literal import LITERAL

_SIGNS = "varepsilon vartheta varphi varrho varsigma varpi ell infty star ast prime dagger circ".split()
_SIGN = re.compile(rf"\\(?:{'|'.join([*_SIGNS, *(tex[1:] for tex in GREEK_COMMANDS.values())])})(?![A-Za-z]) ?")
_FONT = r"\\(?:mathrm|mathit|mathbf|mathsf|mathtt|mathcal|mathbb|mathfrak|boldsymbol|text)"
_ACCENT = r"\\(?:hat|widehat|bar|overline|tilde|widetilde|dot|ddot|vec|check|breve)"

# As a name is taken apart, § stands for a sign or a group, and ¤ for an accent or an operator, which is no bare index.
_INDEX = r"[A-Za-z0-9*+\-§]"
_SCRIPTS = rf"(?:_{_INDEX}\^{_INDEX}|'*\^{_INDEX}(?:_{_INDEX})?|_{_INDEX}'+|'*(?:_{_INDEX})?)"
_RUN = rf"(?:[A-Za-z0-9,.+\-*/()§¤]{_SCRIPTS} *)+"
_REDUCTIONS = (
    (re.compile(r"\\(?:min|max)(?![A-Za-z])|\\operatorname\{[A-Za-z]+\}"), "¤"),
    (re.compile(rf"{_FONT}\{{[A-Za-z0-9][A-Za-z0-9 ]*\}}"), "§"),
    (re.compile(r"\\(?:mathbf|boldsymbol|mathrm)\{§\}"), "§"),
    (re.compile(rf"{_ACCENT}(?:\{{{_RUN}\}}| [A-Za-z]| ?§)"), "¤"),
    (re.compile(rf"(?<=[_^])\{{{_RUN}\}}"), "§"),
)
_ONE_NAME = re.compile(rf"[A-Za-z§¤][A-Za-z0-9§¤]*{_SCRIPTS}(?:\([A-Za-z0-9,+\-§ ]+\)|\[[A-Za-z0-9,+\-§ ]+\])?")


def is_harmless(name: str) -> bool:
    """Return whether a symbol's name may pass as TeX."""
    if not name.isascii():
        return False
    rest, before = _SIGN.sub("§", LITERAL.sub("§", name)), ""
    while rest != before:
        before = rest
        for pattern, mark in _REDUCTIONS:
            rest = pattern.sub(mark, rest)
    return bool(_ONE_NAME.fullmatch(rest))
