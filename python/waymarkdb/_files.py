"""Where text goes: to a path, to an open file, or into a string."""

import codecs
import io
import os
from collections.abc import Callable
from typing import IO, Any, TypeAlias

from ._errors import InputOutputError, WrongTypeError
from ._options import AnyPath

Destination: TypeAlias = AnyPath | IO[str] | IO[bytes]
Write: TypeAlias = Callable[[bytes], object]


def write_to(file: Destination | None, produce: Callable[[Write], object]) -> str | None:
    """Has `produce` write UTF-8 to `file`. Without a file, returns the text."""
    if file is None:
        pieces: list[bytes] = []
        produce(pieces.append)
        return b"".join(pieces).decode()
    if isinstance(file, str | os.PathLike):
        _write_to_path(file, produce)
    elif not hasattr(file, "write"):
        raise WrongTypeError(f"file must be a path or an open file, not {type(file).__name__}")
    else:
        produce(_writer_of(file))
    return None


def _writer_of(file: IO[Any]) -> Write:
    if isinstance(file, io.TextIOBase) or hasattr(file, "encoding"):
        decode = codecs.getincrementaldecoder("utf-8")().decode
        return lambda piece: file.write(decode(piece))
    return file.write


def _write_to_path(path: AnyPath, produce: Callable[[Write], object]) -> None:
    """The file is opened for the first piece, so that a refused argument leaves it as it was."""
    opened: list[IO[bytes]] = []

    def write(piece: bytes) -> None:
        try:
            if not opened:
                opened.append(open(path, "wb", buffering=0))  # noqa: SIM115
            left = memoryview(piece)
            while left:
                left = left[opened[0].write(left) :]
        except OSError as error:
            raise InputOutputError(f"cannot write {os.fspath(path)}: {error.strerror}") from error

    try:
        produce(write)
        write(b"")
    finally:
        for file in opened:
            file.close()
