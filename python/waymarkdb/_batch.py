"""Changes that are applied together."""

from collections.abc import Callable
from types import TracebackType
from typing import Self

from . import _core
from ._errors import ClosedError, InvalidArgumentError
from ._options import Name
from ._records import Change


class Batch:
    """Changes that are applied in order, all or none.

    Adding what exists and removing what does not change nothing. Use one from `Database.batch` in
    a `with` block, or make one yourself and pass it to `Database.write`.
    """

    def __init__(self) -> None:
        self._changes: _core.Batch | None = _core.Batch()
        self._write: Callable[[_core.Batch], None] | None = None

    def add(self, source: Name, label: Name, target: Name) -> Self:
        """Adds an edge, and its ends if they are new."""
        self._recorded().edge(False, source, label, target)
        return self

    def remove(self, source: Name, label: Name, target: Name) -> Self:
        """Removes an edge. Its ends stay."""
        self._recorded().edge(True, source, label, target)
        return self

    def add_vertex(self, vertex: Name) -> Self:
        """Adds a vertex that need have no edge."""
        self._recorded().vertex(False, vertex)
        return self

    def remove_vertex(self, vertex: Name) -> Self:
        """Removes a vertex with all its edges."""
        self._recorded().vertex(True, vertex)
        return self

    def changes(self) -> list[Change]:
        """What it holds, in order."""
        return [Change(*change) for change in self._recorded().changes()]

    def clear(self) -> None:
        """Drops what it holds."""
        self._recorded()
        self._changes = _core.Batch()

    def __len__(self) -> int:
        return len(self._recorded())

    def __enter__(self) -> Self:
        if self._write is None:
            raise InvalidArgumentError("only a batch from Database.batch() goes in a `with` block")
        self._recorded()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        changes, self._changes = self._recorded(), None
        if kind is None and self._write is not None:
            self._write(changes)

    def _recorded(self) -> _core.Batch:
        if self._changes is None:
            raise ClosedError("the `with` block of this batch has ended")
        return self._changes
