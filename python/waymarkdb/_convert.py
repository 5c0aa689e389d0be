"""An answer in the forms of other packages, each of which is imported when it is first needed."""

from __future__ import annotations

import html
import importlib
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import InvalidArgumentError
from ._records import Step

if TYPE_CHECKING:
    from ._rows import Rows

_LONGEST_CELL = 200


def _require(package: str, extra: str) -> Any:
    try:
        return sys.modules.get(package) or importlib.import_module(package)
    except ImportError as error:
        raise ImportError(
            f"this needs {package}: install it, or waymarkdb's extra [{extra}]", name=package
        ) from error


def to_arrow(rows: Rows) -> Any:
    return _require("pyarrow", "arrow").RecordBatchReader.from_stream(rows).read_all()


def to_pandas(rows: Rows, categorical: bool) -> Any:
    pandas = _require("pandas", "pandas")
    if find_spec("pyarrow") is None:
        frame = pandas.DataFrame(rows.fetchall(), columns=rows.columns)
        names = [title for title in frame if pandas.api.types.infer_dtype(frame[title]) == "string"]
        return frame.astype(dict.fromkeys(names, "category")) if categorical else frame
    pyarrow = _require("pyarrow", "pandas")
    table = to_arrow(rows)
    for index, field in enumerate(table.schema):
        if pyarrow.types.is_dictionary(field.type) and not categorical:
            # The text of a batch's rows may pass 2 GiB, though that of its distinct names does not.
            wide = table[index].cast(pyarrow.dictionary(pyarrow.int32(), pyarrow.large_string()))
            table = table.set_column(index, field.name, wide.cast(pyarrow.large_string()))
    return table.to_pandas()


def to_polars(rows: Rows, categorical: bool) -> Any:
    polars = _require("polars", "polars")
    frame = polars.DataFrame(rows)
    return frame if categorical else frame.cast({polars.Categorical: polars.String})


def to_networkx(rows: Rows, source: str | None, target: str | None) -> Any:
    networkx = _require("networkx", "networkx")
    columns = rows.columns
    names = rows._cursor.name_columns()
    if rows._cursor.has_paths() and source is None and target is None:
        graph = networkx.MultiDiGraph()
        for start, *_, path in rows:
            graph.add_node(start)
            for tail, label, head in _edges_of(start, path):
                graph.add_edge(tail, head, key=label, label=label)
        return graph

    def position(title: str | None, default: int, keyword: str) -> int:
        if title is None and names:
            return names[default]
        if title not in columns:
            raise InvalidArgumentError(f"{keyword} must be one of the columns {columns}")
        return columns.index(title)

    first, last = position(source, 0, "source"), position(target, -1, "target")
    others = [index for index in range(len(columns)) if index not in (first, last)]
    graph = networkx.MultiDiGraph() if set(others) & set(names) else networkx.DiGraph()
    for row in rows:
        ends = [row[index] for index in dict.fromkeys((first, last)) if row[index] is not None]
        attributes = {columns[index]: row[index] for index in others}
        if len(ends) == 2:
            graph.add_edges_from([(*ends, attributes)])
        elif ends:
            graph.add_nodes_from([(ends[0], attributes if first == last else {})])
    return graph


def _edges_of(vertex: str, path: tuple[Step, ...]) -> Iterator[tuple[str, str, str]]:
    for label, inverse, to in path:
        yield (to, label, vertex) if inverse else (vertex, label, to)
        vertex = to


def to_html(rows: Rows, most: int) -> str:
    shown = rows.fetchall()
    # Jupyter would read text between dollar signs as mathematics.
    lines = ['<table class="tex2jax_ignore mathjax_ignore">']
    lines.append(f"<thead><tr>{''.join(_cell('th', title) for title in rows.columns)}</tr></thead>")
    lines += ["<tbody>"]
    lines += [f"<tr>{''.join(_cell('td', value) for value in row)}</tr>" for row in shown[:most]]
    lines += ["</tbody>", "</table>"]
    count = "1 row" if len(shown) == 1 else f"{len(shown)} rows"
    notes = [f"The first {most} rows" if len(shown) > most else count, *rows.hints()]
    return "\n".join(lines + [_cell("p", note) for note in notes])


def _cell(tag: str, value: object) -> str:
    if isinstance(value, tuple):
        steps = value[:_LONGEST_CELL]
        value = " ".join(
            f"<-{s.label}- {s.to}" if s.inverse else f"-{s.label}-> {s.to}" for s in steps
        )
    text = "" if value is None else str(value)
    if len(text) > _LONGEST_CELL:
        text = text[:_LONGEST_CELL] + "…"
    return f"<{tag}>{html.escape(_core.printable(text))}</{tag}>"
