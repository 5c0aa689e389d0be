"""The rdflib store."""

import copy
import itertools
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import Any

from rdflib import Graph, URIRef, Variable
from rdflib.plugins.sparql import CUSTOM_EVALS
from rdflib.plugins.sparql.evaluate import evalQuery
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.plugins.sparql.processor import SPARQLResult
from rdflib.plugins.sparql.sparql import Query, QueryContext
from rdflib.query import Result
from rdflib.store import VALID_STORE, Store
from rdflib.term import Identifier, Node

from .._batch import Batch
from .._database import Database
from .._errors import ClosedError, InvalidArgumentError, ReadOnlyError
from .._options import AnyPath
from ._evaluation import evaluate
from ._parsing import parse
from ._pattern import Pattern
from ._result import TableResult
from ._state import State

_BATCH_SIZE = 1_000_000
_PLACES = (Variable("subject"), Variable("predicate"), Variable("object"))


class _Writer:
    """Gathers changes, and writes them when they are many, needed, or about to be lost."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.lock = threading.RLock()
        self._pending = Batch()
        self._is_durable = True
        database._gatherers.add(self)

    def record(self, removes: bool, edges: list[tuple[str, str, str]]) -> None:
        if self.database.read_only:
            raise ReadOnlyError("the database is open for reading only")
        with self.lock:
            self._pending._recorded().edges(removes, edges, None)
            if len(self._pending) >= _BATCH_SIZE:
                self.flush(sync=False)

    def flush(self, *, sync: bool) -> None:
        with self.lock:
            if len(self._pending) > 0 or (sync and not self._is_durable):
                self.database.write(self._pending, sync=sync)
                self._pending.clear()
                self._is_durable = sync

    def finish(self) -> None:
        if not self.database.closed and not self.database._handle.is_inherited():
            self.flush(sync=True)

    __del__ = finish


class WaymarkStore(Store):
    """One graph of triples in a Waymark database.

    `rdflib.Graph(store="Waymark")` makes one, and the graph's `open` takes the folder. To choose
    how it is opened, pass a `Database`, which stays yours to close:

        rdflib.Graph(WaymarkStore(waymarkdb.open("pets.db", read_only=True)))

    Changes are gathered into batches. Every read of this store sees them. `commit` and `close` make
    them durable and show them to others. There is no rollback.
    """

    def __init__(
        self, configuration: AnyPath | Database | None = None, identifier: Identifier | None = None
    ) -> None:
        super().__init__(identifier=identifier)
        self._writer: _Writer | None = None
        self._owns_database = False
        self._pinned: State | None = None
        self._namespaces: dict[str, URIRef] = {}
        if configuration is not None:
            self.open(configuration)

    @property
    def database(self) -> Database:
        """The database, with the changes so far: for imports, the index and Waymark's queries."""
        writer = self._open_writer()
        writer.flush(sync=False)
        return writer.database

    def open(self, configuration: Any, create: bool = False) -> int:
        """Opens a folder, or takes an open `Database`."""
        self.close()
        self._owns_database = not isinstance(configuration, Database)
        database = Database(configuration, create=create) if self._owns_database else configuration
        self._writer = _Writer(database)
        # The database's meaning of a prefix wins over one of rdflib's defaults.
        self._namespaces |= {prefix: URIRef(iri) for prefix, iri in database.prefixes().items()}
        return VALID_STORE

    def commit(self) -> None:
        """Writes the changes so far, durably."""
        self._open_writer().flush(sync=True)

    def close(self, commit_pending_transaction: bool = False) -> None:
        """Commits, whatever the argument says, and closes the database if it opened it."""
        if self._writer is not None:
            self._writer.finish()
            if self._owns_database:
                self._writer.database.close()
            self._writer = None

    def add(self, triple: tuple[Node, Node, Node], context: Any, quoted: bool = False) -> None:
        if quoted:
            raise InvalidArgumentError("a Waymark store holds no quoted formulas")
        self.addN([(*triple, context)])

    def addN(self, quads: Iterable[tuple[Node, Node, Node, Any]]) -> None:
        """Adds all the triples, or none if one is refused."""
        self._record(False, quads)

    def remove(self, triple: tuple[Node | None, ...], context: Any = None) -> None:
        """Removes the triples that match, where None matches anything."""
        is_pattern = any(term is None for term in triple)
        self._record(True, self._matches(triple) if is_pattern else [triple])

    def triples(
        self, triple_pattern: tuple[Node | None, ...], context: Any = None
    ) -> Iterator[tuple[Any, Iterator[Any]]]:
        return zip(self._matches(triple_pattern), itertools.repeat(iter(())))

    def __len__(self, context: Any = None) -> int:
        return self.database.info().edges

    def contexts(self, triple: Any = None) -> Generator[Any, None, None]:
        yield from ()

    def query(
        self,
        query: Query | str,
        initNs: Mapping[str, Any],
        initBindings: Mapping[str, Identifier],
        queryGraph: str,
        base: str | None = None,
        **kwargs: Any,
    ) -> Result:
        """Answers SPARQL, all from one state of the database."""
        if isinstance(query, str):
            query = parse(query, base, initNs)
        pinned = copy.copy(self)
        pinned._pinned = self._state()
        answer = evalQuery(Graph(pinned), query, initBindings, base)
        if "rows" in answer:
            return TableResult(answer["vars_"], answer["rows"])
        return SPARQLResult(answer)

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        """Binds a prefix for as long as this store lives."""
        former = self.prefix(namespace)
        if override and former is not None:
            del self._namespaces[former]
        if override or (former is None and prefix not in self._namespaces):
            self._namespaces[prefix] = namespace

    def prefix(self, namespace: URIRef) -> str | None:
        return next((prefix for prefix, iri in self._namespaces.items() if iri == namespace), None)

    def namespace(self, prefix: str) -> URIRef | None:
        return self._namespaces.get(prefix)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return iter(list(self._namespaces.items()))

    def _open_writer(self) -> _Writer:
        if self._writer is None or self._writer.database.closed:
            raise ClosedError("the store is not open; call the graph's open(folder, create=True)")
        return self._writer

    def _state(self) -> State:
        return self._pinned or State(self.database.snapshot())

    def _matches(self, triple: tuple[Any, ...]) -> Iterator[Any]:
        given = {v: term for v, term in zip(_PLACES, triple, strict=True) if term is not None}
        return Pattern(self._state(), [_PLACES], given).solutions(_PLACES)

    def _record(self, removes: bool, triples: Iterable[tuple[Any, ...]]) -> None:
        writer = self._open_writer()
        state = State(writer.database)
        node, label = state.node_to_write, state.label
        writer.record(removes, [(node(t[0]), label(t[1]), node(t[2])) for t in triples])


def _evaluate_part(context: QueryContext, part: CompValue) -> Any:
    store = context.graph.store if context.graph is not None else None
    if not isinstance(store, WaymarkStore):
        raise NotImplementedError
    return evaluate(context, part, store._state())


CUSTOM_EVALS["waymark"] = _evaluate_part
