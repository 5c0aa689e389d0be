"""Times one query in one engine."""

import gc
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import duckdb

from .engine import Engine
from .syntax import Unsupported
from .workload import Request

_REPEAT_BELOW = 0.5  # seconds; the noise is a small part of a longer run
_OPENINGS = 3


@dataclass(frozen=True)
class Timing:
    """In seconds. An engine that was stopped has the timeout as its times, and no answer."""

    first: float
    warm: float
    answer: tuple[int, int] | None = None  # the number of rows, and a checksum of their names


@dataclass
class Outcome:
    graph: str
    request: Request
    waymark: Timing
    peers: dict[str, Timing] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def ratio(self, run: str) -> float:
        """How many times faster Waymark's first or warm run is than the fastest peer's."""
        best = min(getattr(timing, run) for timing in self.peers.values())
        return float(best / getattr(self.waymark, run))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def summary_of(table: Any) -> tuple[int, int]:
    """It is the same for the same rows in any order."""
    if table.num_rows == 0 or table.num_columns == 0:
        return table.num_rows, 0
    names = [f"c{number}" for number in range(table.num_columns)]
    line = " || chr(9) || ".join(f"coalesce({name}::VARCHAR, '')" for name in names)
    with duckdb.connect() as sql:
        lines = sql.from_arrow(table.rename_columns(names)).select(f"{line} AS line")
        ((total,),) = lines.aggregate("sum(if(line = '', 0, hash(line)))").fetchall()
    return table.num_rows, total


def measure(engine: Engine, request: Request, timeout: float) -> Timing | None:
    """Each time is the best of several. None if the engine cannot be asked."""
    first = warm = math.inf
    answer = None
    gc.disable()
    try:
        call = engine.prepare(request, timeout)
        for _ in range(_OPENINGS if engine.is_stored else 1):
            engine.open()
            try:
                seconds, answer = timed(call)
                first = min(first, seconds)
                for _ in range(engine.settings.runs if seconds < _REPEAT_BELOW else 1):
                    answer = None  # so that its memory can be used again
                    seconds, answer = timed(call)
                    warm = min(warm, seconds)
            finally:
                engine.close()
            if first > _REPEAT_BELOW / engine.settings.runs:
                break
    except Unsupported:
        return None
    except TimeoutError:
        return Timing(min(first, timeout), min(first, warm, timeout))
    finally:
        gc.enable()
    return Timing(first, warm, summary_of(engine.table_of(answer)))
