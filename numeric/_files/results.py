"""What every result can do: print a short summary, display in Jupyter, and give all that it holds as JSON."""

import dataclasses
import html
import io
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import rich.box
import rich.console
import rich.table

from numeric._arithmetic import Json, json_value

_ROWS_SHOWN = 12
_WIDTH = 100


class Table(NamedTuple):
    header: Sequence[str]  # empty for a list of names and values
    rows: Sequence[Sequence[str]]


Block = Table | str


class Result:
    """Subclasses are frozen dataclasses, whose fields are the keys of the JSON."""

    def to_dict(self) -> dict[str, Json]:
        """Plain lists, dicts, strings and numbers: what `--json` prints."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: plain(getattr(self, field.name)) for field in fields if field.name[0] != "_"}

    def to_json(self) -> str:
        """`to_dict()` as text."""
        return as_json(self.to_dict())

    def _blocks(self) -> list[Block]:
        return [Table((), [(name, str(value)) for name, value in self.to_dict().items()])]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return "\n".join(map(_as_html, self._blocks()))


def plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, tuple) and value and isinstance(value[0], Result):
        return [entry.to_dict() for entry in value]
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    return json_value(value)


def as_json(keys: dict[str, Any]) -> str:
    """One line a key, however long its list."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in keys.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def as_text(blocks: Sequence[Block]) -> str:
    # Scaled enough that no number is ever broken or cut.
    console = rich.console.Console(
        file=io.StringIO(), width=10**6, color_system=None, markup=False, emoji=False, force_jupyter=False
    )
    parts = []
    for block in blocks:
        with console.capture() as capture:
            if isinstance(block, Table):
                console.print(_as_rich(block))
            else:
                console.print(block, width=_WIDTH)
        parts.append("\n".join(line.rstrip() for line in capture.get().splitlines()))
    return "\n\n".join(parts)


def sampled(count: int, row: Callable[[int], Sequence[str]], shown: int = _ROWS_SHOWN) -> list[Sequence[str]]:
    """All of a short table, or rows at even steps through a long one."""
    places = range(count) if count <= shown else (place * (count - 1) // (shown - 1) for place in range(shown))
    return [row(place) for place in places]


def sample_note(count: int, what: str, shown: int = _ROWS_SHOWN) -> list[Block]:
    return [f"{shown} of {count:,} {what} are shown. The JSON has them all, with every digit."] if count > shown else []


def _as_rich(table: Table) -> rich.table.Table:
    box = rich.box.SIMPLE_HEAD if table.header else None
    shown = rich.table.Table(*table.header, box=box, show_header=bool(table.header), show_edge=False, pad_edge=False)
    for row in table.rows:
        shown.add_row(*row)
    return shown


def _as_html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{html.escape(block)}</p>"
    rows = [("th", block.header)] * bool(block.header) + [("td", row) for row in block.rows]
    cells = (
        "".join(f'<{tag} style="text-align: left">{html.escape(cell)}</{tag}>' for cell in row) for tag, row in rows
    )
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
