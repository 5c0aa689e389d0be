"""What Waymark raises. Where Python has a class for a failure, ours derives from that too."""

import re

# The library's messages name its options as the command line does.
_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")
_KEYWORDS = {"from": "source=", "to": "target=", "param": "params=", "interest": "interests="}
_KEYWORDS |= {"header": "header=True", "no-header": "header=False"}
_SAME = "base budget columns encoding format full id-spaces intersections k label lengths limit"
_SAME += " memory-limit order-by paths separator timeout undirected unpack-limit vertices"
_KEYWORDS |= {flag: flag.replace("-", "_") + "=" for flag in _SAME.split()}


class Error(Exception):
    """The base of every failure. `code` is the name of the C++ API's error code."""

    code = "internal"

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)
        flags = [flag for flag in dict.fromkeys(_FLAG.findall(str(self))) if flag in _KEYWORDS]
        if flags:
            self.add_note("In Python, " + ", ".join(f"--{x} is {_KEYWORDS[x]}" for x in flags))


class InvalidArgumentError(Error, ValueError):
    """An argument is out of range, or does not go with another."""

    code = "invalid_argument"


class WrongTypeError(InvalidArgumentError, TypeError):
    """An argument, or a value in a row, has the wrong type."""


class ClosedError(InvalidArgumentError):
    """The database, snapshot or answer was closed."""


class InvalidQueryError(Error, ValueError):
    """The text of a query is wrong. The message gives line and column."""

    code = "invalid_query"


class InvalidInputError(Error, ValueError):
    """A file, a table or a name is malformed."""

    code = "invalid_input"


class NotFoundError(Error, FileNotFoundError):
    """There is no such database or file."""

    code = "not_found"


class NotADatabaseError(Error):
    """The folder holds something else."""

    code = "not_a_database"


class NewerFormatError(Error):
    """A later release wrote the database."""

    code = "newer_format"


class LockedError(Error):
    """Another writer has the database open."""

    code = "locked"


class ReadOnlyError(Error):
    """A write to a database that was opened for reading."""

    code = "read_only"


class DamagedError(Error):
    """A file of the database is corrupt, cut short or missing."""

    code = "damaged"


class InputOutputError(Error, OSError):
    """The operating system refused a read or a write."""

    code = "io"


class LimitError(Error):
    """The work passes one of the stated limits."""

    code = "limit"


class OutOfMemoryError(Error, MemoryError):
    """The work passes its memory limit."""

    code = "out_of_memory"


class TimedOutError(Error, TimeoutError):
    """The query ran past its timeout."""

    code = "timeout"


class CancelledError(Error):
    """The work was stopped: by its `CancelToken`, or because its database was closed."""

    code = "cancelled"


class InternalError(Error):
    """A fault in Waymark itself."""
