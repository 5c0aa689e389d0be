"""Databases and their snapshots."""

import atexit
import contextlib
import os
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NoReturn, Protocol, Self, Unpack

from . import _core
from ._batch import Batch
from ._core import CancelToken
from ._edges import Table, read_edges
from ._errors import ClosedError, WrongTypeError
from ._files import Destination, write_to
from ._options import AnyPath, Name, ProgressCallback, QueryOptions
from ._records import ImportSummary, IndexInfo, Info
from ._rows import Rows


class Gatherer(Protocol):
    """It holds changes back, to write many at once."""

    def finish(self) -> None:
        """Writes them, as the database is about to close."""


class _Reader:
    """What a database and a snapshot have in common."""

    _handle: _core.Database | _core.Snapshot

    def query(self, query: str, **options: Unpack[QueryOptions]) -> Rows:
        """Starts a path expression, a grammar or rules. Rows are computed as they are read.

        Args:
            source, target: Only pairs with this vertex at that end, or with one of several.
            sources, targets: The same, under the C++ API's names for several.
            params: The vertex for each `$name`. It is never read as query text.
            prefixes: The IRI of each prefix, unless the query declares it itself.
            lengths: Adds to each row the length of a shortest matching path.
            paths: Adds that length, and the path.
            all_paths: The same, with a row for every shortest path of a pair.
            match: How rules match. The default is "homomorphism".
            limit: At most so many rows.
            sort: Orders the rows by the bytes of their names.
            order_by: Orders them by these columns, as in `["count(y):desc", "x"]`.
            index: Whether to use the index. The rows are the same.
            timeout: In seconds, from this call to the last row.
            memory_limit: In bytes. The default is half of the memory at hand.
            threads: The default is one for each core.
            cancel: Lets another thread stop the query.
        """
        return Rows(self._handle.query(query, options))

    def count(self, query: str, **options: Unpack[QueryOptions]) -> int:
        """How many rows `query` would give. It reads no names, and often lists no rows."""
        return self._handle.count(query, options)

    def explain(self, query: str, **options: Unpack[QueryOptions]) -> str:
        """The plan that `query` would follow, for a person to read."""
        return self._handle.explain(query, options)

    def labels(self) -> list[str]:
        """The labels that have an edge, sorted."""
        return self._handle.labels()

    def prefixes(self) -> dict[str, str]:
        """The RDF prefixes that imports declared, each with its IRI."""
        return self._handle.prefixes()

    def export_graph(
        self,
        file: Destination | None = None,
        *,
        format: Literal["tsv", "csv", "nt", "dot"] = "tsv",
        base: str | None = None,
        cancel: CancelToken | None = None,
    ) -> str | None:
        """Writes the graph to a path or an open file, or returns it as text.

        In N-Triples, a name that is no RDF term becomes an IRI that starts with `base`.
        """
        options = {"format": format, "base": base, "cancel": cancel}
        return write_to(file, lambda write: self._handle.export_graph(write, options))

    def close(self) -> None:
        """Lets go of it."""
        self._handle.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Snapshot(_Reader):
    """One state of a database, which later writes do not change. Threads may share it."""

    def __init__(self, database: "Database") -> None:
        self._handle = _core.Snapshot(database._handle)

    def __reduce__(self) -> NoReturn:
        raise WrongTypeError("a snapshot cannot be pickled; use a read-only Database of a backup")


class Database(_Reader):
    """A folder that holds one graph and, if asked, its index. `waymarkdb.open` gives one.

    Threads may share it: queries run beside each other and beside a write, and writes take turns.
    A read-only one pickles as its folder, so that other processes can open it too.

    Long work takes `progress`, which is called with a `Progress` and must not write to the
    database, and `cancel`. If it fails or is stopped, nothing has changed.
    """

    _handle: _core.Database

    def __init__(
        self,
        folder: AnyPath,
        *,
        create: bool = False,
        read_only: bool = False,
        cache_bytes: int | None = None,
    ) -> None:
        options = {"create": create, "read_only": read_only, "cache_bytes": cache_bytes}
        self._handle = _core.Database(folder, options)
        self._folder = Path(os.fsdecode(folder)).absolute()
        self._read_only = bool(read_only)
        self._cache_bytes = cache_bytes
        self._gatherers: weakref.WeakSet[Gatherer] = weakref.WeakSet()
        _open_databases.add(self)

    @property
    def folder(self) -> Path:
        """Where it is, as an absolute path."""
        return self._folder

    @property
    def read_only(self) -> bool:
        """Whether it was opened for reading only."""
        return self._read_only

    @property
    def closed(self) -> bool:
        """Whether `close` was called."""
        return self._handle.is_closed()

    def snapshot(self) -> Snapshot:
        """The current state, for several queries that must agree."""
        return Snapshot(self)

    def refresh(self) -> bool:
        """Moves a read-only database to the newest state, and says whether there was one."""
        return self._handle.refresh()

    def add(
        self,
        edges: Iterable[Iterable[Name]] | Any,
        *,
        source: Name | None = None,
        label: Name | None = None,
        target: Name | None = None,
        sync: bool = True,
        memory_limit: int | None = None,
        threads: int | None = None,
        progress: ProgressCallback | None = None,
        cancel: CancelToken | None = None,
    ) -> None:
        """Adds edges, all or none. Integers become their decimal text.

        Args:
            edges: Triples (source, label, target); a table of pandas, Polars, PyArrow or any other
                package that has `__arrow_c_stream__`; or a NetworkX graph, whose nodes come too.
            source, target: The columns of a table, if they have other names than these.
            label: The column, or the attribute of a graph's edges. If there is none of that name,
                it is the label of every edge, and triples shrink to pairs (source, target).
            sync: If False, a power loss may take the latest writes, each as a whole.
            memory_limit, threads, progress: For a table, which is added as `import_files` would.
        """
        self._require_open()
        found = read_edges(edges, removes=False, source=source, label=label, target=target)
        if isinstance(found, Table):
            options = {"memory_limit": memory_limit, "threads": threads, "progress": progress}
            self._handle.import_table(found.stream, {**found.columns, **options, "cancel": cancel})
        else:
            self._handle.write(found, {"sync": sync, "cancel": cancel})

    def remove(
        self,
        edges: Iterable[Iterable[Name]] | Any,
        *,
        source: Name | None = None,
        label: Name | None = None,
        target: Name | None = None,
        sync: bool = True,
        cancel: CancelToken | None = None,
    ) -> None:
        """Removes edges, given as for `add`, all or none. Their ends stay."""
        self._require_open()
        found = read_edges(edges, removes=True, source=source, label=label, target=target)
        if isinstance(found, Table):
            found = _core.Batch.of_table(True, found.stream, found.columns)
        self._handle.write(found, {"sync": sync, "cancel": cancel})

    def batch(self, *, sync: bool = True, cancel: CancelToken | None = None) -> Batch:
        """A batch for a `with` block. It is written at the end, or dropped on an exception."""
        self._require_open()
        batch = Batch()
        batch._write = lambda changes: self._handle.write(changes, {"sync": sync, "cancel": cancel})
        return batch

    def write(self, batch: Batch, *, sync: bool = True, cancel: CancelToken | None = None) -> None:
        """Applies a batch, which stays as it is."""
        if not isinstance(batch, Batch):
            raise WrongTypeError(f"batch must be a Batch, not {type(batch).__name__}")
        # Another thread could change the original while this one works without the GIL.
        self._handle.write(batch._recorded().copy(), {"sync": sync, "cancel": cancel})

    def import_files(
        self,
        *files: AnyPath | Iterable[AnyPath],
        format: str | None = None,
        columns: Iterable[str] | None = None,
        header: bool | None = None,
        label: Name | None = None,
        base: str | None = None,
        separator: str | None = None,
        encoding: str | None = None,
        vertices: AnyPath | Iterable[AnyPath] | None = None,
        id_spaces: Literal["check", "prefix", "merge"] = "check",
        undirected: bool = False,
        unpack_limit: int | None = None,
        memory_limit: int | None = None,
        threads: int | None = None,
        progress: ProgressCallback | None = None,
        cancel: CancelToken | None = None,
    ) -> ImportSummary:
        """Adds the edges of all the files, or of none. What is not given is recognised.

        Args:
            files: Paths, or lists of them.
            format: A usual extension, such as "csv" or "ttl".
            columns: What each column holds: "source", "label", "target", or anything else to skip
                it. Or else the header's own names for the source, any label, and the target.
            header: Whether the first row of a table is one.
            label: For the rows that give none.
            base: For relative IRIs.
            separator: One character. A space stands for any run of spaces and tabs.
            encoding: As iconv names it.
            vertices: Tables with a row for each vertex, whose cells become edges.
            id_spaces: Where files number several kinds of vertex apart: whether to fail if an ID
                has two kinds, to name vertices as in `Firm:1`, or to take equal IDs as one.
            undirected: Stores each edge both ways.
            unpack_limit: The most bytes that a compressed file may unpack to.
            memory_limit: In bytes. The default is half of the memory at hand.
            threads: The default is one for each core.
        """
        options = {
            "format": format,
            "columns": columns,
            "header": header,
            "label": label,
            "base": base,
            "separator": separator,
            "encoding": encoding,
            "vertices": vertices,
            "id_spaces": id_spaces,
            "undirected": undirected,
            "unpack_limit": unpack_limit,
            "memory_limit": memory_limit,
            "threads": threads,
            "progress": progress,
            "cancel": cancel,
        }
        return self._handle.import_files(files, options)

    def build_index(
        self,
        k: int = 2,
        *,
        intersections: int | None = None,
        full: bool = False,
        budget: int | None = None,
        interests: str | Iterable[str] | None = None,
        threads: int | None = None,
        memory_limit: int | None = None,
        progress: ProgressCallback | None = None,
        cancel: CancelToken | None = None,
    ) -> IndexInfo:
        """Builds the index, or replaces it. It then follows every write.

        Args:
            k: The largest diameter of a query that one lookup answers.
            intersections: The most conjuncts in a stored intersection, or `UNLIMITED`.
            full: Also stores intersections at the top of a query.
            budget: The most pairs to index, or `UNLIMITED`.
            interests: Indexes only what these queries need.
            threads: The default is one for each core.
            memory_limit: In bytes. The default is half of the memory at hand.
        """
        options = {
            "k": k,
            "intersections": intersections,
            "full": full,
            "budget": budget,
            "interests": interests,
            "threads": threads,
            "memory_limit": memory_limit,
            "progress": progress,
            "cancel": cancel,
        }
        return self._handle.build_index(options)

    def wait_for_index(
        self, *, progress: ProgressCallback | None = None, cancel: CancelToken | None = None
    ) -> None:
        """Returns once the index has caught up with the writes so far. `close` waits too."""
        self._handle.wait_for_index({"progress": progress, "cancel": cancel})

    def drop_index(self) -> None:
        """Removes the index. Answers stay the same."""
        self._handle.drop_index()

    def info(self) -> Info:
        """The size of the graph and of its index."""
        return self._handle.info()

    def check(
        self,
        *,
        threads: int | None = None,
        progress: ProgressCallback | None = None,
        cancel: CancelToken | None = None,
    ) -> None:
        """Verifies every checksum, and the index against the graph. Raises `DamagedError`."""
        self._handle.check({"threads": threads, "progress": progress, "cancel": cancel})

    def backup(self, target: AnyPath) -> None:
        """Copies the current state to a new folder, while writes go on."""
        self._handle.backup(target)

    def close(self) -> None:
        """Stops its running work, and ends its snapshots and unread rows, so that the folder is
        free when this returns. It lets the index catch up first, unless Ctrl-C ends that wait."""
        try:
            for gatherer in list(self._gatherers):
                gatherer.finish()
        finally:
            self._handle.close()

    def __reduce__(self) -> tuple[object, ...]:
        self._require_open()
        if not self._read_only:
            raise WrongTypeError("only a Database opened with read_only=True can be pickled")
        return _reopen, (self._folder, self._cache_bytes)

    def __repr__(self) -> str:
        state = ", closed" if self.closed else ", read-only" if self._read_only else ""
        return f"<waymarkdb.Database {str(self._folder)!r}{state}>"

    def _require_open(self) -> None:
        """For work that would otherwise use up its input before it finds out."""
        if self.closed:
            raise ClosedError("the database is closed")


def open(
    folder: AnyPath,
    *,
    create: bool = False,
    read_only: bool = False,
    cache_bytes: int | None = None,
) -> Database:
    """Opens a database. A folder has one writer at a time, and any number of readers.

    Args:
        create: Makes the database if the folder is missing or empty.
        read_only: Writes nothing, and sees one state until `refresh`.
        cache_bytes: The most that decoded pages may take. The default is at most 1 GiB.
    """
    return Database(folder, create=create, read_only=read_only, cache_bytes=cache_bytes)


def remove_if_empty(folder: AnyPath) -> bool:
    """Deletes the database in `folder` if it has no vertex and no index, and says if it did."""
    return _core.remove_if_empty(folder)


def _reopen(folder: Path, cache_bytes: int | None) -> Database:
    return Database(folder, read_only=True, cache_bytes=cache_bytes)


_open_databases: weakref.WeakSet[Database] = weakref.WeakSet()


@atexit.register
def _close_all() -> None:
    """A daemon thread must not be at work while the process takes the libraries down."""
    with contextlib.ExitStack() as closing:
        for database in list(_open_databases):
            closing.callback(database.close)
