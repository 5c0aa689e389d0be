"""The types of arguments. The extension module checks the values."""

import os
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import Final, Literal, TypeAlias, TypedDict

from ._core import CancelToken
from ._records import Progress

UNLIMITED: Final = 2**64 - 1
"""For the `intersections` and `budget` of an index."""

Name: TypeAlias = str | int
"""A vertex or a label. An integer stands for its decimal text."""
AnyPath: TypeAlias = str | os.PathLike[str]
ProgressCallback: TypeAlias = Callable[[Progress], object]


class QueryOptions(TypedDict, total=False):
    """The keywords of `query`, `count` and `explain`. `Database.query` describes them."""

    source: Name | Iterable[Name] | None
    target: Name | Iterable[Name] | None
    sources: Iterable[Name] | None
    targets: Iterable[Name] | None
    params: Mapping[str, Name] | None
    prefixes: Mapping[str, str] | None
    lengths: bool
    paths: bool
    all_paths: bool
    match: Literal["homomorphism", "isomorphism", "simulation", "dual_simulation"]
    limit: int | None
    sort: bool
    order_by: str | Iterable[str] | None
    index: Literal["automatic", "auto", "always", "never"]
    timeout: float | timedelta | None
    memory_limit: int | None
    threads: int | None
    cancel: CancelToken | None
