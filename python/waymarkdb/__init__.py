"""Waymark, an embedded graph database for path queries.

import waymarkdb

with waymarkdb.open("social.db", create=True) as db:
    db.add([("ann", "knows", "bob"), ("bob", "knows", "cy")])
    for source, target in db.query("knows+", source="ann"):
        print(source, target)
"""

from ._batch import Batch
from ._core import CancelToken
from ._database import Database, Snapshot, open, remove_if_empty
from ._errors import (
    CancelledError,
    ClosedError,
    DamagedError,
    Error,
    InputOutputError,
    InternalError,
    InvalidArgumentError,
    InvalidInputError,
    InvalidQueryError,
    LimitError,
    LockedError,
    NewerFormatError,
    NotADatabaseError,
    NotFoundError,
    OutOfMemoryError,
    ReadOnlyError,
    TimedOutError,
    WrongTypeError,
)
from ._functions import (
    compare,
    core,
    printable,
    read_queries,
    read_text,
    read_updates,
    spell_label,
    version,
)
from ._options import UNLIMITED, QueryOptions
from ._records import (
    Change,
    Core,
    ImportedFile,
    ImportSummary,
    IndexInfo,
    Info,
    Progress,
    QueryLine,
    Step,
)
from ._rows import Rows

__version__ = version()

__all__ = [
    "UNLIMITED",
    "Batch",
    "CancelToken",
    "CancelledError",
    "Change",
    "ClosedError",
    "Core",
    "DamagedError",
    "Database",
    "Error",
    "ImportSummary",
    "ImportedFile",
    "IndexInfo",
    "Info",
    "InputOutputError",
    "InternalError",
    "InvalidArgumentError",
    "InvalidInputError",
    "InvalidQueryError",
    "LimitError",
    "LockedError",
    "NewerFormatError",
    "NotADatabaseError",
    "NotFoundError",
    "OutOfMemoryError",
    "Progress",
    "QueryLine",
    "QueryOptions",
    "ReadOnlyError",
    "Rows",
    "Snapshot",
    "Step",
    "TimedOutError",
    "WrongTypeError",
    "compare",
    "core",
    "open",
    "printable",
    "read_queries",
    "read_text",
    "read_updates",
    "remove_if_empty",
    "spell_label",
    "version",
]
