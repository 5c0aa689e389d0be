"""What `add` and `remove` take: tables, NetworkX graphs and iterables, as the engine takes them."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from . import _core
from ._errors import InvalidArgumentError, InvalidInputError, WrongTypeError
from ._options import Name
from ._rows import Rows


@dataclass(frozen=True)
class Table:
    """An Arrow stream, and the keywords that say where its edges are."""

    stream: object
    columns: dict[str, object]


def read_edges(
    edges: Any, *, removes: bool, source: Name | None, label: Name | None, target: Name | None
) -> Table | _core.Batch:
    """A table stays one, for the engine to read. Anything else becomes a batch."""
    columns: dict[str, object] = {"source": source, "label": label, "target": target}
    if _is_instance(edges, "pandas", "DataFrame"):
        return _read_dataframe(edges, removes, columns)
    if _is_instance(edges, "polars", "LazyFrame"):
        edges = edges.collect()
    if hasattr(edges, "__arrow_c_stream__") and not _is_rows_of_triples(edges, columns):
        return Table(edges.__arrow_c_stream__(), columns)
    if source is not None or target is not None:
        raise InvalidArgumentError("source and target name columns, and only a table has those")

    batch = _core.Batch()
    if _is_instance(edges, "networkx", "Graph"):
        _record_graph(batch, edges, removes, label)
    else:
        batch.edges(removes, edges, label)
    return batch


def _is_instance(value: object, module: str, name: str) -> bool:
    """A package that nobody has imported can have made no value."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _is_rows_of_triples(edges: object, columns: dict[str, object]) -> bool:
    return (
        isinstance(edges, Rows)
        and len(edges.columns) == 3
        and not {"source", "target"} <= set(edges.columns)
        and all(value is None for value in columns.values())
    )


def _read_dataframe(frame: Any, removes: bool, columns: dict[str, object]) -> Table | _core.Batch:
    """Converts only the columns that are needed, as others may hold what Arrow cannot."""
    titles = [str(title) for title in frame.columns]
    wanted = {role: role if title is None else str(title) for role, title in columns.items()}
    for role, title in wanted.items():
        if titles.count(title) > 1:
            raise InvalidArgumentError(f"the table has two columns {title!r}")
        if title not in titles and (role != "label" or columns["label"] is None):
            raise InvalidArgumentError(
                f"the table has no column {title!r}; it has {', '.join(map(repr, titles))}. "
                f"Set `{role}` to the name of a column"
                + (", or to the label of every edge" if role == "label" else "")
            )
    series = {t: frame.iloc[:, titles.index(t)] for t in wanted.values() if t in titles}
    if (table := _arrow_table(series)) is not None:
        return Table(table.__arrow_c_stream__(), columns)

    for title, values in series.items():
        if (missing := values.isna().to_numpy()).any():
            raise InvalidInputError(
                f"row {missing.argmax()} of the table (counting from 0): "
                f"the value in column {title!r} is missing"
            )
    cells = [series[title].tolist() for title in wanted.values() if title in series]
    batch = _core.Batch()
    constant = None if wanted["label"] in series else columns["label"]
    batch.edges(removes, zip(*cells, strict=True), constant)
    return batch


def _arrow_table(series: dict[str, Any]) -> Any:
    """None without PyArrow, or if it has no type for a column, as for strings among integers."""
    if find_spec("pyarrow") is None:
        return None
    import pyarrow

    try:
        return pyarrow.table(series)
    except (pyarrow.ArrowException, OverflowError, UnicodeError):
        return None


def _record_graph(batch: _core.Batch, graph: Any, removes: bool, label: Name | None) -> None:
    edges = list(_labelled_edges(graph, label))
    for node in () if removes else graph:
        try:
            batch.vertex(False, node)
        except (WrongTypeError, InvalidInputError) as error:
            raise type(error)(f"the node {node!r}: {error}") from None
    batch.edges(removes, edges, None)
    if not graph.is_directed():
        batch.edges(removes, (edge[::-1] for edge in edges), None)


def _labelled_edges(graph: Any, label: Name | None) -> Iterator[tuple[object, object, object]]:
    """As in a table, `label` names an attribute if any edge has it, and is a constant otherwise."""
    attribute = "label" if label is None else label
    edges: Iterable[tuple[object, object, dict[object, object]]] = graph.edges(data=True)
    is_constant = label is not None and not any(attribute in data for _, _, data in edges)
    for source, target, data in edges:
        if not is_constant and data.get(attribute) is None:
            raise InvalidInputError(
                f"the edge from {source!r} to {target!r} has no attribute {attribute!r}. "
                "Set `label` to an attribute that every edge has, or to the label of every edge"
            )
        yield source, label if is_constant else data[attribute], target
