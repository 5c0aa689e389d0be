"""NetworkX, for searches from one vertex. Each label is a graph of names, in memory."""

from collections.abc import Callable
from typing import Any

import networkx

from .engine import Peer, Tables, table_of_rows
from .syntax import AnyLabel, Closure, Id, Infix, Label, Path, Unsupported, inverse
from .workload import Request


class NetworkX(Peer):
    name = "NetworkX"
    is_stored = False

    def load(self, tables: Tables) -> None:
        self.tables = tables
        self.names = tables.vertices["name"].to_pylist()
        self.graphs: dict[str, networkx.DiGraph[str]] = {}

    def graph(self, label: str) -> "networkx.DiGraph[str]":
        """Made when a query first needs it, outside the timing, as all would take gigabytes."""
        if label not in self.graphs:
            self.graphs[label] = networkx.DiGraph()
            if label in self.tables.labels:
                edges = self.tables.edges[self.tables.labels[label]]
                ends = (map(self.names.__getitem__, edges[end].to_pylist()) for end in "st")
                self.graphs[label].add_edges_from(zip(*ends, strict=True))
        return self.graphs[label]

    def open(self) -> None:
        pass

    def close(self) -> None:
        pass

    def image(self, path: Path) -> Callable[[set[str]], set[str]]:
        """The function from some vertices to those that the path leads to."""
        match path:
            case Id():
                return lambda vertices: vertices
            case Label(name, backward):
                graph = self.graph(name)
                step = graph.predecessors if backward else graph.successors
                return lambda vertices: {w for v in vertices if v in graph for w in step(v)}
            case AnyLabel(excluded, backward):
                labels = (Label(x, backward) for x in self.tables.labels if x not in excluded)
                return self.image(Infix("|", tuple(labels)))
            case Infix("|", parts):
                branches = list(map(self.image, parts))
                return lambda vertices: set().union(*(branch(vertices) for branch in branches))
            case Infix("/", (*earlier, last)):
                first = self.image(Infix("/", tuple(earlier)) if earlier else Id())
                second = self.image(last)
                return lambda vertices: second(first(vertices))
            case Closure(body, reflexive):
                once = self.image(body)
                return lambda vertices: _closure(vertices if reflexive else once(vertices), once)
        raise Unsupported("not a regular path")

    def prepare(self, request: Request, timeout: float) -> Callable[[], Any]:
        source, target = request.source, request.target
        path = request.rule().atoms[0].path
        if not (source or target) or not isinstance(path, Path):
            raise Unsupported("no bound end")
        start = {name for name in (source or target,) if name and self.tables.vertex(name) >= 0}
        image = self.image(path if source else inverse(path))
        if source and target:
            return lambda: [(source, target)] if target in image(start) else []
        if source:
            return lambda: [(source, end) for end in image(start)]
        return lambda: [(end, target) for end in image(start)]

    def table_of(self, answer: Any) -> Any:
        return table_of_rows(answer)


def _closure(start: set[str], step: Callable[[set[str]], set[str]]) -> set[str]:
    reached = set(start)
    while start := step(start) - reached:
        reached |= start
    return reached
