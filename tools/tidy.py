"""Runs clang-tidy on what the build compiles, but for that which has passed and not changed."""

import argparse
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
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

    return entries(BUILD) + [
        entry for entry in entries(ROOT / "build-wheel") if "waymark_python.dir" in entry["command"]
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


def inputs_of(source: Source) -> list[Path]:
    """The file, and all of the project's that it includes."""
    inputs = [source.path]
    for path in inputs:
        inputs += [header for header in included_by(path) if header not in inputs]
    return inputs


def compiles(source: Source, place: Path) -> bool:
    return any(path.suffix == ".cpp" and path.is_relative_to(place) for path in inputs_of(source))


def receipt(source: Source) -> Path:
    """A file that exists if the source has passed with these flags, checks and inputs."""
    digest = hashlib.sha256(tidy_version() + repr(source).replace(str(ROOT), "").encode())
    for path in [CONFIG, *inputs_of(source)]:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return PASSED / digest.hexdigest()


def check(source: Source) -> bool:
    # Warnings are the compiler's to give, in the build.
    command = [TIDY, "--quiet", f"--config-file={CONFIG}", str(source.path), "--", *source.flags]
    run = subprocess.run([*command, "-w"], cwd=BUILD, capture_output=True, text=True, check=False)
    if run.returncode == 0:
        receipt(source).touch()
    else:
        print(f"{run.stdout}{run.stderr}{source.path} did not pass", flush=True)
    return run.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("paths", nargs="*", type=Path, default=[ROOT], help="files or folders")
    options = parser.parse_args()
    chosen = [s for s in sources() if any(compiles(s, path.resolve()) for path in options.paths)]
    PASSED.mkdir(parents=True, exist_ok=True)
    due = [source for source in chosen if not receipt(source).exists()]
    print(f"clang-tidy: {len(due)} of {len(chosen)} units to check", flush=True)
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(check, due))
    return 0 if chosen and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
