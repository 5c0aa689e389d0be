"""Builds a wheel that needs no Debian package, and prints its path.

usage: build/venv/bin/python tools/build_wheel.py [NAME=VALUE]...   (options for CMake)

auditwheel copies the shared libraries into the wheel. This adds the notice of each, and of the
header-only libraries that are compiled in. The build folder lies beside `build`, so that the
compiler's commands are the same and ccache supplies the objects.
"""

import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DIST = ROOT / "build" / "dist"
# A header of each library that is compiled in.
HEADERS = ["boost/version.hpp", "CLI/CLI.hpp", "nlohmann/json.hpp"]


def run(*command: str | Path) -> str:
    """Shows the output only if the command fails."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, env={**os.environ, "PATH": path}, capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        sys.exit(f"{done.stdout}{done.stderr}{' '.join(map(str, command))} failed")
    return done.stdout


def only(folder: Path, pattern: str = "*") -> Path:
    (found,) = folder.glob(pattern)
    return found


def debian_package_of(pattern: str) -> str:
    return run("dpkg-query", "--search", pattern).split(":")[0]


def notices(unpacked: Path) -> Iterator[tuple[str, Path]]:
    """Each notice, under the name that it gets in the wheel."""
    # auditwheel renames libz.so.1.2 to libz-0123abcd.so.1.2.
    libraries = [re.sub(r"-[0-9a-f]{8}(?=\.)", "", f.name) for f in unpacked.glob("*.libs/*")]
    files = [f"*/{name}" for name in libraries] + [f"/usr/include/{name}" for name in HEADERS]
    for package in map(debian_package_of, files):
        notice = Path("/usr/share/doc", package, "copyright")
        if not notice.exists():
            sys.exit(f"{package} is installed without {notice}, which the wheel must hold.")
        yield package, notice
        # A Debian notice refers to the usual licences rather than quote them.
        for name in re.findall(r"common-licenses/([\w.+-]*\w)", notice.read_text(errors="replace")):
            if (text := Path("/usr/share/common-licenses", name)).exists():
                yield f"common-licenses/{name}", text
    for file in importlib.metadata.files("nanobind") or ():
        if file.name == "LICENSE":
            yield "robin-map" if "robin_map" in file.parts else "nanobind", Path(file.locate())


def main(options: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        settings = [f"-Ccmake.define.{option}" for option in options]
        pip = ["pip", "wheel", "--no-build-isolation", "--no-deps", "-Cbuild-dir=build-wheel"]
        run(*pip, *settings, "--wheel-dir", work / "built", ROOT)
        run("auditwheel", "repair", "-z0", "-w", work / "repaired", only(work / "built"))
        run("wheel", "unpack", "--dest", work / "unpacked", only(work / "repaired"))
        unpacked = only(work / "unpacked")
        for name, notice in notices(unpacked):
            copy = only(unpacked, "*.dist-info") / "licenses" / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(notice, copy)
        shutil.rmtree(DIST, ignore_errors=True)
        DIST.mkdir(parents=True)
        run("wheel", "pack", "--dest-dir", DIST, unpacked)
    print(only(DIST))


if __name__ == "__main__":
    main(sys.argv[1:])
