"""Runs clang-tidy on the sources of the build folder that have changed since they last passed.

Most of clang-tidy's time goes to library headers, so the sources of one folder are read as one
unit. A source that does not compile there, perhaps only because its private names clash with a
neighbour's, is judged on its own.
"""

import argparse
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
CONFIG = ROOT / ".clang-tidy"
PASSED = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "waymark" / "tidy"
TIDY = "clang-tidy-16"


@dataclass(frozen=True)
class Source:
    path: Path
    flags: tuple[str, ...]


def compile_commands() -> list[dict[str, str]]:
    """Those of the build folder, and of the Python module in the wheel's."""

    def entries(folder: Path) -> list[dict[str, str]]:
        listed = json.loads((folder / "compile_commands.json").read_text("utf-8"))
        return [entry for entry in listed if entry["file"].endswith(".cpp")]

    module = ROOT / "python" / "src"
    return entries(BUILD) + [
        entry for entry in entries(ROOT / "build-wheel") if Path(entry["file"]).parent == module
    ]


def sources() -> list[Source]:
    """What CMake compiles, and the examples, which are built apart."""
    flags: dict[Path, tuple[str, ...]] = {}
    for entry in compile_commands():
        words = shlex.split(entry["command"])
        flags[Path(entry["file"]).resolve()] = tuple(words[1 : words.index("-o")])
    for path in ROOT.glob("examples/**/*.cpp"):
        flags[path] = ("-std=c++20", f"-I{ROOT}/engine/include")
    return [Source(path, flags[path]) for path in sorted(flags)]


@functools.cache
def included_by(path: Path) -> list[Path]:
    names = re.findall(r'#\s*include\s*[<"]([^>"]+)', path.read_text("utf-8"))
    folders = (path.parent, ROOT, ROOT / "engine/include")
    return [folder / name for name in names for folder in folders if (folder / name).is_file()]


@functools.cache
def tidy_version() -> bytes:
    return subprocess.check_output([TIDY, "--version"])


def receipt(source: Source) -> Path:
    """A file that exists if the source has passed with these flags, checks and project headers."""
    inputs = [source.path]
    for path in inputs:
        inputs += [header for header in included_by(path) if header not in inputs]
    digest = hashlib.sha256(tidy_version() + repr(source).replace(str(ROOT), "").encode())
    for path in [CONFIG, *inputs]:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return PASSED / digest.hexdigest()


def complaints(unit: list[Source]) -> str:
    """What clang-tidy says against these sources read as one; nothing if they pass."""
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as joined:
        for source in unit:
            print(f'#include "{source.path}"  // NOLINT(bugprone-suspicious-include)', file=joined)
        joined.flush()
        file = joined.name if len(unit) > 1 else str(unit[0].path)
        # Warnings are the compiler's to give, in the build.
        command = [TIDY, "--quiet", f"--config-file={CONFIG}", file, "--", *unit[0].flags, "-w"]
        run = subprocess.run(command, cwd=BUILD, capture_output=True, text=True, check=False)
    return "" if run.returncode == 0 else f"{run.stdout}{run.stderr}{file} did not pass\n"


def check(unit: list[Source]) -> bool:
    said = complaints(unit)
    if not said:
        for source in unit:
            receipt(source).touch()
        return True
    if len(unit) == 1 or "[clang-diagnostic-error]" not in said:
        print(said, flush=True)
        return False
    blamed = set(re.findall(r"^(.+?):\d+:\d+: error", said, re.MULTILINE))
    alone = [source for source in unit if str(source.path) in blamed] or unit
    rest = [source for source in unit if source not in alone]
    results = [check(part) for part in [*([source] for source in alone), rest] if part]
    return all(results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("paths", nargs="*", type=Path, default=[ROOT], help="files or folders")
    options = parser.parse_args()
    chosen = [
        s for s in sources() if any(s.path.is_relative_to(p.resolve()) for p in options.paths)
    ]
    PASSED.mkdir(parents=True, exist_ok=True)
    units: dict[tuple[Path, tuple[str, ...]], list[Source]] = defaultdict(list)
    for source in chosen:
        if not receipt(source).exists():
            units[source.path.parent, source.flags].append(source)
    print(
        f"clang-tidy: {sum(map(len, units.values()))} of {len(chosen)} sources to check", flush=True
    )
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(check, sorted(units.values(), key=len, reverse=True)))
    return 0 if chosen and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
