"""Checks that each #include in the library goes only where the architecture allows."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAYERS = ["engine", "query", "index", "storage"]
CLIENTS = ["engine/cli/", "c/", "python/"]
# The folders of query/ that each may include, beside itself and support/.
QUERY_FOLDERS = {
    "support": [],
    "syntax": [],
    "logic": ["syntax"],
    "resolve": ["syntax", "logic"],
    "rewrite": ["logic"],
    "operators": ["logic"],
    "plan": ["logic", "rewrite", "operators"],
}
INCLUDE = re.compile(r'\s*#\s*include\s*[<"]([^>"]+)[>"]')


def objection(file: str, header: str) -> str | None:
    """Why `file` may not include `header`, if it may not."""
    layer = file.split("/")[0]
    folder = header.split("/")[0]
    if ".." in header.split("/"):
        return "name a header from the root of the project"
    if folder in ("tests", "bench"):
        return "the library does not depend on its tests or benchmarks"
    if folder == "rocksdb" and layer != "storage":
        return "only storage/ knows RocksDB"
    if file.startswith("engine/include/") and folder != "waymark" and "/" in header:
        return "public headers include only each other and the standard library"
    if client := next(filter(file.startswith, CLIENTS), None):
        is_private = folder in LAYERS and not header.startswith(client)
        return f"{client} uses only the public API" if is_private else None
    if layer == folder == "query" and file.count("/") > 1:
        own, other = file.split("/")[1], header.split("/")[1]
        if other not in (own, "support", *QUERY_FOLDERS.get(own, [])):
            return f"query/{own}/ does not depend on query/{other}"
    owner = "engine" if folder == "waymark" else folder
    if owner in LAYERS and LAYERS.index(owner) < LAYERS.index(layer):
        return f"{layer}/ lies below {owner}/"
    return None


def violations() -> Iterator[str]:
    for layer in [*LAYERS, "c", "python"]:
        for path in sorted([*(ROOT / layer).rglob("*.h"), *(ROOT / layer).rglob("*.cpp")]):
            file = path.relative_to(ROOT).as_posix()
            for number, line in enumerate(path.read_text("utf-8").splitlines(), 1):
                if (match := INCLUDE.match(line)) and (reason := objection(file, match[1])):
                    yield f"{file}:{number}: includes {match[1]}, but {reason}"


if __name__ == "__main__":
    sys.exit("\n".join(violations()) or 0)
