"""What every engine in the comparison does, and the form in which the peers get a graph."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pyarrow
import pyarrow.compute

import waymarkdb

from .workload import Request


class Tables:
    """The peers' best case, ready in memory: dense integer vertices and numbered labels."""

    def __init__(self, database: waymarkdb.Database) -> None:
        self.labels = {label: number for number, label in enumerate(database.labels())}
        with duckdb.connect() as sql:
            sql.register("vertices", database.query("id").to_arrow())
            sql.register("triples", database.query("ans(s, p, t) <- (s, ?p, t)").to_arrow())
            sql.execute("""CREATE TABLE vertex AS
                SELECT (row_number() OVER () - 1)::INTEGER AS id, source AS name FROM vertices""")
            self.vertices: Any = sql.sql("FROM vertex ORDER BY id").to_arrow_table()
            sql.execute("""CREATE TABLE edge AS SELECT p, a.id AS s, b.id AS t
                FROM triples JOIN vertex a ON s = a.name JOIN vertex b ON t = b.name""")
            select = "SELECT s, t FROM edge WHERE p = ? ORDER BY s, t"
            self.edges: list[Any] = [
                sql.sql(select, params=[label]).to_arrow_table() for label in self.labels
            ]

    def vertex(self, name: str) -> int:
        """An unknown vertex has a number that no row holds."""
        return int(pyarrow.compute.index(self.vertices["name"], name).as_py())


@dataclass(frozen=True)
class Settings:
    threads: int
    runs: int
    timeout: float


class Engine(ABC):
    """It keeps one graph in a folder of its own."""

    name: str
    is_stored = True  # or else its graph is in memory, and opening does nothing

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder = folder
        self.settings = settings

    @abstractmethod
    def open(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def prepare(self, request: Request, timeout: float) -> Callable[[], Any]:
        """Translates the query, which is not timed, and returns the call that answers it.

        Raises `Unsupported`. Either it or the call raises `TimeoutError` after `timeout` seconds.
        """

    def table_of(self, answer: Any) -> Any:
        """The answer as an Arrow table of names, for the comparison."""
        return answer

    def size(self) -> int:
        return sum(file.stat().st_size for file in self.folder.rglob("*") if file.is_file())


class Peer(Engine):
    @abstractmethod
    def load(self, tables: Tables) -> None: ...

    def index(self) -> None:
        """Builds what helps the queries beyond the data itself."""


def table_of_rows(rows: list[tuple[str | None, ...]]) -> Any:
    columns = [pyarrow.array(column, pyarrow.string()) for column in zip(*rows, strict=True)]
    return pyarrow.table(
        {f"c{n}": column for n, column in enumerate(columns or [[""] * len(rows)])}
    )


class Waymark(Engine):
    name = "Waymark"

    def load(self, file: Path) -> None:
        with waymarkdb.open(self.folder, create=True) as database:
            database.import_files(file)

    def index(self) -> None:
        with waymarkdb.open(self.folder) as database:
            database.build_index(threads=self.settings.threads)

    def open(self) -> None:
        self.database = waymarkdb.open(self.folder, read_only=True)

    def close(self) -> None:
        self.database.close()

    def prepare(self, request: Request, timeout: float) -> Callable[[], Any]:
        text, source, target = request.query, request.source, request.target
        threads = self.settings.threads
        return lambda: self.database.query(
            text, source=source, target=target, threads=threads
        ).to_arrow()
