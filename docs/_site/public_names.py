"""The reference of the public names, made from their docstrings, and the links to it from every page."""

import functools
import inspect
import re
from types import ModuleType

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

import numeric
import symbolic

# A user calls these classes. The others are returned, so their constructors are left out.
CONSTRUCTED = {"BirthDeath", "Claim", "DataCenter", "Event", "Model", "QuasiBirthDeath", "State"}
FIRST = ["Model", "Event", "Chain", "Formula"]
DATA = {
    "PARAMETERS": "The name of each parameter of the data centre, with its SymPy symbol.",
    "CLAIMS": "Each `Claim` that `verify` tries by default: the paper's, its errata, and ours.",
}


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", as_restructured_text, priority=400)  # before Napoleon reads it
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("doctree-read", link_public_names)


def models_and_formulas() -> str:
    modules = [name for name in symbolic.__all__ if inspect.ismodule(getattr(symbolic, name))]
    names = FIRST + [name for name in symbolic.__all__ if name not in FIRST + modules]
    sections = [section("Models, chains and formulas", symbolic, names)]
    for name in modules:
        module = getattr(symbolic, name)
        sections.append(section(f"symbolic.{name}", module, module.__all__, inspect.getdoc(module)))
    return "\n".join(sections)


def functions_of_numeric() -> str:
    functions = [name for name in numeric.__all__ if inspect.isfunction(getattr(numeric, name))]
    plots = [name for name in functions if name.startswith("plot_") or name == "save_figure"]
    questions = [name for name in functions if name not in plots]
    return section("Questions", numeric, questions) + section("Plots", numeric, plots)


def results_of_numeric() -> str:
    others = {name: getattr(numeric, name) for name in numeric.__all__}
    others = {name: value for name, value in others.items() if not inspect.isfunction(value)}
    errors = [name for name, value in others.items() if inspect.isclass(value) and issubclass(value, Exception)]
    classes = [name for name in others if name not in errors]
    return section("Classes", numeric, classes) + section("Errors and warnings", numeric, errors)


def section(title: str, module: ModuleType, names: list[str], introduction: str = "") -> str:
    entries = "\n".join(entry(module, name) for name in names)
    return f"## {title}\n\n{introduction}\n\n```{{eval-rst}}\n.. currentmodule:: {module.__name__}\n\n{entries}```\n"


def entry(module: ModuleType, name: str) -> str:
    value = getattr(module, name)
    if inspect.isfunction(value):
        return f".. autofunction:: {name}\n"
    if not inspect.isclass(value):
        return f".. data:: {name}\n\n   {DATA[name]}\n"
    if issubclass(value, Exception):
        is_repeated = module is numeric and name in symbolic.__all__
        return f".. autoexception:: {name}\n" + ("   :no-index:\n" if is_repeated else "")
    lines = [f".. autoclass:: {name}"]
    if members := members_of(value):
        lines.append(f"   :members: {', '.join(members)}")
    if bases := public_bases(value):
        lines += ["", f"   Inherits from {', '.join(f'`{base.__name__}`' for base in bases)}."]
    return "\n".join([*lines, ""])


def public_bases(cls: type) -> list[type]:
    public = [getattr(package, name) for package in (symbolic, numeric) for name in package.__all__]
    return [base for base in cls.__mro__[1:] if any(base is value for value in public)]


def members_of(cls: type) -> list[str]:
    """Return the documented members of a class, without those that a public base or its own docstring describes."""
    bases = public_bases(cls)
    attributes = " ".join(re.findall(r"^    ([\w, ]+):", inspect.getdoc(cls), re.MULTILINE)).replace(",", "").split()
    members = []
    for owner in cls.__mro__:
        if not owner.__module__.startswith(("symbolic", "numeric")) or any(owner in base.__mro__ for base in bases):
            continue
        for name, member in vars(owner).items():
            is_code = callable(member) or hasattr(member, "__get__")
            if is_code and name[0] != "_" and name not in attributes + members and inspect.getdoc(getattr(cls, name)):
                members.append(name)
    return members


def as_restructured_text(app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]) -> None:
    """Escape the signs of mathematics that reStructuredText would take for markup."""
    if what in ("property", "attribute") and lines:
        lines[0] = f": {lines[0]}"  # Napoleon takes what stands before the first colon for a type
    in_an_example = False
    for place, line in enumerate(lines):
        in_an_example = bool(line.strip()) and (in_an_example or line.lstrip().startswith(">>>"))
        if line == "Returns:":
            lines[place] = ":Returns:"  # and so it would here
        elif not in_an_example:
            lines[place] = re.sub(r"(`[^`]*`)|([|*\\]|_(?!\w))", lambda sign: sign[1] or f"\\{sign[2]}", line)


def hide_constructor(app: Sphinx, what: str, name: str, *unused: object) -> tuple[str, None] | None:
    is_returned = what == "class" and name.rpartition(".")[2] not in CONSTRUCTED
    return ("", None) if is_returned else None


def link_public_names(app: Sphinx, page: nodes.document) -> None:
    """Make a link of code such as `optimize`, `numeric.sweep` or `chain.time_until(...)`."""
    targets = link_targets()
    for code in list(page.findall(nodes.literal)):
        name = re.fullmatch(r"(?:[a-z]*\.)?([\w.]+)(\(.*\))?", code.astext())
        if name is None or isinstance(code.parent, nodes.reference | nodes.title | addnodes.pending_xref):
            continue
        if name[1] in targets:
            link = addnodes.pending_xref("", refdomain="py", reftype="obj", reftarget=targets[name[1]])
            code.replace_self(link)
            link += code


@functools.cache
def link_targets() -> dict[str, str]:
    targets = {name: f"{package.__name__}.{name}" for package in (numeric, symbolic) for name in package.__all__}
    for cls in (symbolic.Model, symbolic.Formula, symbolic.Chain):
        for method in members_of(cls):
            path = f"{cls.__name__}.{method}"
            targets[path] = f"symbolic.{path}"
            if "_" in method:  # a plain word, such as `mean`, may be a method of several classes
                targets.setdefault(method, f"symbolic.{path}")
    return targets
