"""The plain values that Waymark returns. The extension module fills their fields in order."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Step(NamedTuple):
    """One edge of a path."""

    label: str
    inverse: bool
    """Whether the edge is followed from its target to its source."""
    to: str
    """The vertex that the step arrives at."""


class Change(NamedTuple):
    """One entry of a `Batch`. That of a vertex has it as `source`, and no label or target."""

    kind: Literal["add_edge", "remove_edge", "add_vertex", "remove_vertex"]
    source: str
    label: str
    target: str


class Progress(NamedTuple):
    """How far a stage of long work has come."""

    stage: str
    done: int
    total: int
    """0 if it is unknown."""


class QueryLine(NamedTuple):
    """One line of a file of queries."""

    text: str
    source: str | None
    target: str | None
    line: int


@dataclass(frozen=True)
class IndexInfo:
    """The settings and the size of an index."""

    k: int
    intersections: int
    full: bool
    budget: int
    pairs: int
    blocks: int
    cores: int
    postings: int
    bytes: int
    interests: list[str]
    excluded: list[str]
    """The label sequences that were left out for the budget, as query text."""
    usable: bool
    """False if another build of Waymark made its keys. Queries then bypass it."""
    current: bool
    """False while it is behind the graph. Answers stay exact, as queries bypass what is stale."""
    stale_labels: list[str]
    """The labels for which it is behind. If it is not current and none is listed, all are."""


@dataclass(frozen=True)
class Info:
    """The size of a database."""

    format_version: int
    vertices: int
    edges: int
    labels: int
    bytes: int
    index: IndexInfo | None


@dataclass(frozen=True)
class ImportedFile:
    """What an import made of one file."""

    name: str
    edges: int
    """As many as it lists, new or not."""
    reading: str
    """For a person: its format, encoding and columns."""
    remarks: list[str]
    """For a person: what was skipped or is in doubt."""


@dataclass(frozen=True)
class ImportSummary:
    """What an import did."""

    files: list[ImportedFile]
    edges_added: int
    """Those that the graph did not have."""


@dataclass(frozen=True)
class Core:
    """The smallest form of a conjunctive path query."""

    query: str
    key: str
    """Equal exactly for equivalent queries."""
    vertices: int
    edges: int
    graph: list[tuple[int, str, int]]
    """Its edges, as (source, label, target). Vertices count from 0."""
    source: int
    target: int
    dot: str = field(repr=False)
    """The graph in Graphviz's DOT."""
