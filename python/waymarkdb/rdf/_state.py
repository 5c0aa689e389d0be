"""One state of a database, seen as an RDF graph."""

import functools
from collections.abc import Iterator, Mapping

from rdflib import Literal
from rdflib.term import Identifier, Node

from .._database import Database, Snapshot
from .._functions import spell_label
from ._terms import name_of, plain_name_of, term_of

Terms = tuple[Identifier, ...]

NODES = "[% | ^%]"
"""A vertex may have no edge, but the nodes of an RDF graph are the ends of its triples."""

_MOST_REMEMBERED = 4096


class State:
    """Finds the names that terms have in the graph, and draws rows as terms."""

    def __init__(self, reader: Database | Snapshot) -> None:
        self.reader = reader
        self._nodes: dict[Node, str | None] = {}

    def node(self, term: Node) -> str | None:
        """The name of a term that is a subject or an object, and None for any other."""
        if term not in self._nodes:
            if len(self._nodes) == _MOST_REMEMBERED:
                self._nodes.clear()
            self._nodes[term] = next(filter(self._is_node, _spellings(term)), None)
        return self._nodes[term]

    def node_to_write(self, term: Node) -> str:
        plain = plain_name_of(term)
        return name_of(term) if plain is None else self.node(term) or plain

    def label(self, term: Node) -> str:
        """The name that a predicate has, or would have."""
        name, plain = name_of(term), plain_name_of(term)
        return name if plain is None or name in self._labels else plain

    def label_text(self, term: Node) -> str:
        """The same as query text. In quotes, it cannot be taken for a prefixed name."""
        text = spell_label(self.label(term))
        return text if text[0] in '"<' else f'"{text}"'

    def rows(self, query: str, params: Mapping[str, str], width: int) -> Iterator[Terms]:
        """The first `width` columns of the answer."""
        return self.reader.query(query, params=params)._converted(term_of, width)

    @functools.cached_property
    def _labels(self) -> frozenset[str]:
        return frozenset(self.reader.labels())

    def _is_node(self, name: str) -> bool:
        # Where no vertex has the name as written, a query may take it for another.
        return self.reader.query(NODES, source=name).fetchone() == (name, name)


def _spellings(term: Node) -> Iterator[str]:
    yield name_of(term)
    if (plain := plain_name_of(term)) is not None:
        yield plain
    # An import keeps a literal as it is written, whereas rdflib's parsers normalise it.
    if isinstance(term, Literal) and term.datatype:
        yield name_of(Literal(str(term), datatype=term.datatype, normalize=True))
