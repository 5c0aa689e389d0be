"""The result of a SELECT query that Waymark answered whole."""

import functools
import itertools
from collections.abc import Iterator, Mapping, MutableSequence, Sequence
from typing import Any

from rdflib import Variable
from rdflib.query import Result, ResultRow
from rdflib.term import Identifier

from ._pattern import Solution

_ROWS_AT_ONCE = 1024


class TableResult(Result):
    """It keeps rows as tuples. rdflib's own makes two dictionaries for each, which would take ten
    times as long as all else."""

    def __init__(self, variables: Sequence[Variable], rows: Iterator[Solution]) -> None:
        super().__init__("SELECT")
        self.vars = list(variables)
        labels = {str(variable): index for index, variable in enumerate(variables)}
        members = {"labels": labels, "__reduce__": lambda row: (_row, (self.vars, tuple(row)))}
        row_type = type("ResultRow", (ResultRow,), members)
        self._unread: Iterator[Any] = map(functools.partial(tuple.__new__, row_type), rows)
        self._read: list[ResultRow] = []
        self._failure: BaseException | None = None

    def __iter__(self) -> Iterator[ResultRow]:
        return itertools.chain.from_iterable(self._pieces())

    def __len__(self) -> int:
        self._read_more(None)
        return len(self._read)

    def __bool__(self) -> bool:
        return bool(self._read) or self._read_more(1)

    @property
    def bindings(self) -> MutableSequence[Mapping[Variable, Identifier]]:
        if self._bindings is None:
            self._bindings = [
                {v: term for v, term in zip(self.vars or (), row, strict=True) if term is not None}
                for row in self
            ]
        return self._bindings

    @bindings.setter
    def bindings(self, bindings: Any) -> None:
        self._bindings = list(bindings)
        self._unread = iter(())
        self._read = [ResultRow(row, self.vars or []) for row in self._bindings]

    def _pieces(self) -> Iterator[list[ResultRow]]:
        done = 0
        while done < len(self._read) or self._read_more(min(done + 1, _ROWS_AT_ONCE)):
            piece = self._read[done:]
            done += len(piece)
            yield piece

    def _read_more(self, most: int | None) -> bool:
        """After a failure it fails again, so that a part of the answer never passes for all."""
        if self._failure is not None:
            raise self._failure
        before = len(self._read)
        try:
            self._read.extend(itertools.islice(self._unread, most))
        except BaseException as failure:
            self._failure = failure
            raise
        return len(self._read) > before


def _row(variables: list[Variable], terms: tuple[Identifier, ...]) -> ResultRow:
    return ResultRow(dict(zip(variables, terms, strict=True)), variables)
