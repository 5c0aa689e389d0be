"""Runs the examples in Markdown pages against the build folder.

usage: python3 tools/check_docs.py PAGE...
docs/development.md says how an example is written.
"""

import itertools
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
FENCED = re.compile(r"^( *)(`{3,})([^`\n]*)\n(.*?)^\1\2 *$", re.MULTILINE | re.DOTALL)
INCLUDE = re.compile(r"^#include.*", re.MULTILINE)
SECONDS = 300
PATH = f"{BUILD}/bin:{BUILD}/venv/bin:{os.environ['PATH']}"


@dataclass(frozen=True)
class Block:
    line: int  # of its first line of text
    tags: list[str]
    text: str


@dataclass(frozen=True)
class Example:
    line: int
    command: str
    expected: str | None  # None accepts any output
    status: int = 0


def blocks_of(page: str) -> list[Block]:
    return [
        Block(page.count("\n", 0, found.start(4)) + 1, found[3].split(), textwrap.dedent(found[4]))
        for found in FENCED.finditer(page)
    ]


def matches(expected: str, printed: str) -> bool:
    """Blanks count as one, `...` is any text, and a line of only `...` is any lines."""

    def lines(text: str) -> list[str]:
        return [" ".join(line.split()) for line in text.splitlines() if line.strip()]

    pattern = "".join(
        r"(?:.*\n)*" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in lines(expected)
    )
    return re.fullmatch(pattern, "".join(line + "\n" for line in lines(printed))) is not None


def commands_in(block: Block) -> Iterator[Example]:
    for found in re.finditer(r"^\$ (.*\n(?:>.*\n)*)((?:(?!\$ ).*\n)*)", block.text, re.MULTILINE):
        command = re.sub(r"\n> ?", "\n", found[1])
        status = re.search(r"# exits (\d+)$", command, re.MULTILINE)
        line = block.line + block.text.count("\n", 0, found.start())
        yield Example(line, command, found[2], int(status[1]) if status else 0)


def build_and_run(source: str) -> str:
    """A command that compiles this program as a user of the library would, and runs it."""
    libraries = re.findall(r"(?<= )-(?:l\S+|pthread)", (BUILD / "waymark.pc").read_text("utf-8"))
    folders = [f"-L{BUILD / layer}" for layer in ("engine", "query", "index", "storage")]
    compiler = [os.environ.get("CXX", "g++"), "-std=c++20", f"-I{ROOT}/engine/include"]
    build = shlex.join([*compiler, "-xc++", "-", *folders, *libraries, "-o", "example"])
    return f"{build} <<'END_OF_PROGRAM' && ./example\n{source}\nEND_OF_PROGRAM\n"


def joined(statements: list[Block], page: Path) -> str:
    """One program, in which each block opens a scope inside that of the one before."""
    includes = ["#include <waymark/waymark.h>", "#include <iostream>"]
    body = ""
    for block in statements:
        includes += INCLUDE.findall(block.text)
        body += f'{{\n#line {block.line} "{page}"\n{INCLUDE.sub("", block.text)}'
    return "\n".join(includes) + f"\nint main() {body}{'}' * len(statements)}"


def python_command(blocks: list[Block]) -> str:
    """One program, in which each block keeps its line numbers."""
    source = ""
    for block in blocks:
        source += "\n" * (block.line - 1 - source.count("\n")) + block.text
    return f"cat > example.py <<'END_OF_PROGRAM' && python example.py\n{source}\nEND_OF_PROGRAM\n"


def c_command(source: str) -> str:
    library = BUILD / "c"
    compiler = [os.environ.get("CC", "gcc"), f"-I{ROOT}/engine/include", "-xc", "-"]
    build = shlex.join([*compiler, f"-L{library}", f"-Wl,-rpath,{library}", "-lwaymark_c"])
    return f"{build} <<'END_OF_PROGRAM' && ./a.out\n{source}\nEND_OF_PROGRAM\n"


def examples_in(page: Path) -> Iterator[Example]:
    blocks = blocks_of(page.read_text("utf-8"))
    outputs = {
        block.line: following.text
        for block, following in itertools.pairwise(blocks)
        if "output" in following.tags
    }
    statements = [b for b in blocks if b.tags == ["cpp"] and "int main" not in b.text]
    scripts = [block for block in blocks if block.tags == ["python"]]
    for block in blocks:
        if name := next((tag[5:] for tag in block.tags if tag.startswith("file=")), None):
            yield Example(block.line, shlex.join(["printf", "%s", block.text]) + f" > {name}", "")
        elif block.tags == ["console"]:
            yield from commands_in(block)
        elif block.tags == ["cpp"] and block not in statements:
            source = f'#line {block.line} "{page}"\n{block.text}'
            yield Example(block.line, build_and_run(source), outputs.get(block.line))
        elif block.tags == ["c"]:
            yield Example(block.line, c_command(block.text), outputs.get(block.line))
        elif scripts and block is scripts[-1]:
            expected = "".join(outputs.get(each.line, "") for each in scripts)
            yield Example(block.line, python_command(scripts), expected)
        elif statements and block is statements[-1]:
            expected = "".join(outputs.get(each.line, "...\n") for each in statements)
            yield Example(block.line, build_and_run(joined(statements, page)), expected)


def fault_of(example: Example, folder: str) -> str | None:
    run = subprocess.run(
        ["timeout", str(SECONDS), "bash", "-c", example.command],
        cwd=folder,
        env={**os.environ, "PATH": PATH, "LC_ALL": "C.UTF-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if run.returncode != example.status:
        return f"exited with {run.returncode}, not {example.status}, and printed\n{run.stdout}"
    if example.expected is not None and not matches(example.expected, run.stdout):
        return f"printed\n{run.stdout}but the page says\n{example.expected}"
    return None


def main(pages: list[Path]) -> int:
    passed = failed = 0
    for page in pages:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(ROOT / "examples", Path(folder, "examples"))
            for example in examples_in(page):
                if fault := fault_of(example, folder):
                    print(f"{page}:{example.line}: the example {fault}", flush=True)
                    failed += 1
                else:
                    passed += 1
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main([Path(name) for name in sys.argv[1:]]) if sys.argv[1:] else __doc__)
