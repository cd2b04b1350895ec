"""A picture in TikZ. It needs no library beside TikZ itself."""

from .picture import DOT_RADIUS, LINE_WIDTH, Picture, Point


def as_tikz(picture: Picture) -> str:
    """The type is set at 10 pt and scaled with the rest, so that the labels keep their room in any document."""
    left, bottom, right, top = picture.bounds
    lines = [
        rf"\begin{{tikzpicture}}[x=1pt, y=1pt, scale={int(1000 * picture.scale) / 1000}, transform shape, >=stealth,",
        rf"    line width={LINE_WIDTH * picture.scale:.2f}pt, inner sep=0pt, anchor=base,"
        r" font=\fontsize{10}{12}\selectfont]",
        rf"\useasboundingbox {_at((left, bottom))} rectangle {_at((right, top))};",
    ]
    for x, y, width, height in picture.frames:
        radius, straight = height / 2, width - height
        half = f"-- ++({straight:.1f},0) arc (90:-90:{radius:g}) -- ++({-straight:.1f},0) arc (270:90:{radius:g})"
        outline = f"{_at((x - straight / 2, y + radius))} {half}" if straight else f"{_at((x, y))} circle ({radius:g})"
        lines.append(rf"\draw {outline};")
    lines += [rf"\fill {_at(dot)} circle ({DOT_RADIUS});" for dot in picture.dots]
    lines += [rf"\draw[->] {_at(a)} .. controls {_at(b)} and {_at(c)} .. {_at(d)};" for a, b, c, d in picture.curves]
    for label in picture.labels:
        ground = "[fill=white, inner sep=1pt]" * label.covers
        lines += [rf"\node{ground} at {_at((label.x, y))} {{${line}$}};" for line, y in label.baselines()]
    return "\n".join([*lines, r"\end{tikzpicture}", ""])


def _at(point: Point) -> str:
    return f"({point[0]:.1f},{point[1]:.1f})"
