"""The parts of the API that need no database."""

from collections.abc import Callable
from typing import Literal

from . import _core
from ._batch import Batch
from ._core import CancelToken
from ._errors import WrongTypeError
from ._options import AnyPath, Name
from ._records import Core, QueryLine


def version() -> str:
    """The release, as in "1.2.3"."""
    return _core.version()


def core(query: str) -> Core:
    """The smallest query that is equivalent to a conjunctive path query, and its key."""
    return _core.core(query)


def compare(
    first: str, second: str
) -> Literal["equivalent", "contained", "contains", "incomparable"]:
    """How the answers of one conjunctive path query relate to another's, on every graph."""
    return _core.compare(first, second)


def spell_label(label: Name) -> str:
    """The label as a query must write it. This keeps any text from being read as syntax."""
    return _core.spell_label(label)


def printable(text: str) -> str:
    """The text with all that could drive a terminal spelled out."""
    return _core.printable(text)


def read_text(
    file: AnyPath, *, encoding: str | None = None, cancel: CancelToken | None = None
) -> str:
    """A whole file, such as a query. Its compression and encoding are recognised."""
    return _core.read_text(file, {"encoding": encoding, "cancel": cancel})


def read_queries(
    file: AnyPath, *, encoding: str | None = None, cancel: CancelToken | None = None
) -> list[QueryLine]:
    """Reads a query a line, with an optional source and target after tabs."""
    return _core.read_queries(file, {"encoding": encoding, "cancel": cancel})


def read_updates(
    file: AnyPath,
    apply: Callable[[Batch], object],
    *,
    encoding: str | None = None,
    cancel: CancelToken | None = None,
    remark: Callable[[str], object] | None = None,
) -> None:
    """Reads a file of changes, as `waymark update` takes it, and calls `apply` with each batch.

    `remark` is told if the encoding is only a guess.
    """
    if not callable(apply):
        raise WrongTypeError(f"apply must be a function, not {type(apply).__name__}")

    def pass_on(changes: _core.Batch) -> None:
        batch = Batch()
        batch._changes = changes
        apply(batch)

    _core.read_updates(file, pass_on, {"encoding": encoding, "cancel": cancel, "remark": remark})
