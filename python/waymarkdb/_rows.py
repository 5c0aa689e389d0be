"""The answer to a query."""

from __future__ import annotations

import itertools
import operator
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias, TypeVar

from . import _convert, _core
from ._errors import InvalidArgumentError, WrongTypeError
from ._files import Destination, write_to

if TYPE_CHECKING:
    import networkx
    import pandas
    import polars
    import pyarrow

Row: TypeAlias = tuple[Any, ...]
_T = TypeVar("_T")

# The first rows come quickly, and later ones in bulk.
_FIRST_FETCH = 64
_LARGEST_FETCH = 4096
_ROWS_SHOWN = 20


class Rows:
    """The answer to a query. Iterate over it for tuples, or take it as a table.

    Rows are computed as they are read, once, from the state that the database had when the query
    began. Each way of reading goes on where the last one stopped. A name is a `str`, a count or a
    length an `int`, a path a tuple of `Step`, and a missing value `None`.

    It is for one thread at a time, and ends when its database is closed.
    """

    def __init__(self, cursor: _core.Cursor) -> None:
        self._cursor = cursor
        self._fetched: Iterator[Row] = iter(())
        self._fetch_size = _FIRST_FETCH

    @property
    def columns(self) -> list[str]:
        """The name of each value of a row, with `length` and `path` if they were asked for."""
        return self._cursor.titles()

    def __iter__(self) -> Iterator[Row]:
        return itertools.chain.from_iterable(iter(self._next_rows, None))

    def __next__(self) -> Row:
        return next(self._next_rows() or iter(()))

    def fetchone(self) -> Row | None:
        """The next row, or None at the end."""
        return next(self, None)

    def fetchmany(self, size: int) -> list[Row]:
        """The next `size` rows, or those that are left."""
        if not isinstance(size, int):
            raise WrongTypeError(f"size must be an integer, not {type(size).__name__}")
        if size < 0:
            raise InvalidArgumentError(f"size must be at least 0, not {size}")
        return list(itertools.islice(self, size))

    def fetchall(self) -> list[Row]:
        """The rows that are left."""
        return list(self)

    def count(self) -> int:
        """Instead of reading the rows that are left: how many they are."""
        return self._rest().count()

    def hints(self) -> list[str]:
        """Remarks for a person, such as the known label nearest to an unknown one."""
        return self._cursor.hints()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The rows as an Arrow stream, which DuckDB, Polars and PyArrow read as it comes."""
        return self._rest().stream()

    def to_arrow(self) -> pyarrow.Table:
        """The rows as a PyArrow table, whose names are dictionary-encoded strings."""
        return self._through_arrow(_convert.to_arrow)

    def to_pandas(self, *, categorical: bool = False) -> pandas.DataFrame:
        """The rows as a pandas dataframe. Names are strings, or categories if `categorical`."""
        return self._through_arrow(lambda rows: _convert.to_pandas(rows, categorical))

    def to_polars(self, *, categorical: bool = False) -> polars.DataFrame:
        """The rows as a Polars dataframe. Names are strings, or categories if `categorical`."""
        return self._through_arrow(lambda rows: _convert.to_polars(rows, categorical))

    def to_networkx(
        self, *, source: str | None = None, target: str | None = None
    ) -> networkx.DiGraph[Any]:
        """The rows as a directed NetworkX graph.

        A row is an edge from its first name to its last, or between the columns `source` and
        `target`, and its other values are the edge's attributes. With paths, the graph instead has
        the edges that they take, each with its `label`. Where two edges can have the same ends,
        it is a `MultiDiGraph`.
        """
        return _convert.to_networkx(self, source, target)

    def write_rows(
        self,
        file: Destination | None = None,
        *,
        format: Literal["tsv", "csv", "table", "jsonl", "dot"] = "tsv",
        header: bool = True,
        max_rows: int | None = None,
        prefixes: Mapping[str, str] | None = None,
    ) -> str | None:
        """Writes the rows as the command does, to a path or an open file, or returns the text.

        A table shows `max_rows` and counts the rest. It and a drawing shorten IRIs by `prefixes`.
        """
        options = {"format": format, "header": header, "max_rows": max_rows, "prefixes": prefixes}
        return write_to(file, lambda write: self._rest().write(write, options))

    def cancel(self) -> None:
        """Stops the query. Any thread may call this."""
        self._cursor.cancel()

    def close(self) -> None:
        """Ends the query and frees its memory."""
        deque(self._fetched, 0)
        self._cursor.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<waymarkdb.Rows of ({', '.join(self.columns)})>"

    def _repr_html_(self) -> str:
        """A notebook shows the first rows. They come from a second run, so none is used up."""
        with Rows(self._cursor.again(_ROWS_SHOWN + 1)) as first:
            return _convert.to_html(first, _ROWS_SHOWN)

    def _converted(self, convert: Callable[[str], object], width: int) -> Iterator[Row]:
        """The first `width` columns, with each distinct name passed through `convert` once."""
        self._cursor.convert_with(convert, width)
        return iter(self)

    def _next_rows(self) -> Iterator[Row] | None:
        if not operator.length_hint(self._fetched):
            rows = self._cursor.fetch(self._fetch_size)
            if not rows:
                return None
            self._fetch_size = min(4 * self._fetch_size, _LARGEST_FETCH)
            self._fetched = iter(rows)
        return self._fetched

    def _rest(self) -> _core.Cursor:
        """The cursor, moved back to the first row that the user has not seen."""
        if unseen := operator.length_hint(self._fetched):
            self._cursor.put_back(unseen)
            deque(self._fetched, 0)
        return self._cursor

    def _through_arrow(self, convert: Callable[[Rows], _T]) -> _T:
        """Arrow's streams carry a failure as text. This raises it as what it was."""
        try:
            return convert(self)
        except Exception as error:
            failure = error
        self._cursor.raise_failure()
        raise failure
