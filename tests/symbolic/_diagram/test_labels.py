"""No label crosses another or a state, as pdflatex and matplotlib really set them; and the whole fits its column."""

import itertools
import math
import re

import pytest
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from drawn_diagrams import FOR_PAPERS, drawn_case
from drawn_models import KINDS
from numeric._documents import plot_diagram
from seeds import seeds, usually

COLUMN = 252
SOME_KINDS = usually(["phases", "any_graph", "endless_steps"], KINDS)
NUMBER = r"(-?[\d.]+)"


@pytest.fixture(scope="module")
def diagrams():
    drawn = {f"{kind} {seed}": drawn_case(kind, seed)[1] for kind in SOME_KINDS for seed in seeds(1)}
    return drawn | {name: make() for name, make in FOR_PAPERS.items()}


def overlap(first, second):
    """A box is its left, bottom, right and top."""
    return all(first[axis] < second[axis + 2] and second[axis] < first[axis + 2] for axis in (0, 1))


def crosses_the_line_of(frame, box):
    """A frame has round ends. A box must lie wholly inside it or wholly outside."""
    radius = (frame[3] - frame[1]) / 2
    first, last, y = frame[0] + radius, frame[2] - radius, frame[1] + radius
    nearest = math.hypot(max(box[0] - last, first - box[2], 0), max(box[1] - y, y - box[3], 0))
    furthest = math.hypot(max(first - box[0], box[2] - last, 0), max(y - box[1], box[3] - y))
    return nearest < radius < furthest - 0.5  # no letter fills the corner of its box


def assert_all_is_apart(name, labels, frames):
    assert [pair for pair in itertools.combinations(labels, 2) if overlap(*pair)] == [], name
    assert [pair for pair in itertools.combinations(frames, 2) if overlap(*pair)] == [], name
    assert [box for box in labels for frame in frames if crosses_the_line_of(frame, box)] == [], name
    assert [
        sum(
            overlap(box, frame) and box[1] > frame[1] and box[3] < frame[3] and box[0] > frame[0] and box[2] < frame[2]
            for box in labels
        )
        for frame in frames
    ] == [1] * len(frames), name


def frames_in(tikz):
    for x, y, radius in (
        map(float, circle) for circle in re.findall(rf"\\draw \({NUMBER},{NUMBER}\) circle \({NUMBER}", tikz)
    ):
        yield x - radius, y - radius, x + radius, y + radius
    outlines = re.findall(rf"\\draw \({NUMBER},{NUMBER}\) -- \+\+\({NUMBER},0\) arc \(90:-90:{NUMBER}", tikz)
    for x, top, straight, radius in (map(float, outline) for outline in outlines):
        yield x - radius, top - 2 * radius, x + straight + radius, top


def test_as_pdflatex_sets_them(diagrams, pdflatex, tmp_path):
    pictures = {name: diagram.latex(width=f"{COLUMN}pt") for name, diagram in diagrams.items()}
    nodes = {name: re.findall(rf"\\node.* at \({NUMBER},{NUMBER}\) (.*);", tikz) for name, tikz in pictures.items()}
    measuring = (
        rf"\setbox0\hbox{text}\typeout{{BOX \the\wd0\the\ht0\the\dp0}}" for some in nodes.values() for *_, text in some
    )
    preamble = rf"\documentclass{{article}}\usepackage{{amsmath,amssymb,tikz}}\textwidth={COLUMN}pt\parindent=0pt"
    body = "\n\n".join([*measuring, *pictures.values()])
    assert pdflatex(rf"{preamble}\textheight=650pt\begin{{document}}{body}\end{{document}}") == []

    sizes = iter(
        re.findall(rf"^BOX {NUMBER}pt{NUMBER}pt{NUMBER}pt", (tmp_path / "document.log").read_text("latin-1"), re.M)
    )
    for name, tikz in pictures.items():
        boxes = []
        for x, y, _ in nodes[name]:
            width, height, depth = map(float, next(sizes))
            boxes.append((float(x) - width / 2, float(y) - depth, float(x) + width / 2, float(y) + height))
        assert_all_is_apart(name, boxes, list(frames_in(tikz)))
        assert float(re.search(rf"scale={NUMBER}", tikz)[1]) >= 0.7, "the type has 7 pt"


@pytest.mark.parametrize("inches", usually([(2.5, 4)], [(2.5, 4), (9, 3)]))
def test_as_matplotlib_sets_them(diagrams, inches):
    for name, diagram in diagrams.items():
        ax = plot_diagram(diagram, Figure(figsize=inches, dpi=400).subplots(), width=f"{COLUMN}pt")
        ax.figure.draw_without_rendering()
        to_data = ax.transData.inverted()
        labels = [tuple(text.get_window_extent().transformed(to_data).extents) for text in ax.texts]
        frames = [patch for patch in ax.patches if isinstance(patch, FancyBboxPatch)]
        assert_all_is_apart(
            name, labels, [tuple(frame.get_window_extent().transformed(to_data).extents) for frame in frames]
        )
