"""`python -m waymarkdb`: the `waymark` command, and `sparql` beside its own subcommands."""

import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

from . import _core


def run_command() -> NoReturn:
    """Becomes the `waymark` command, which the wheel holds beside the extension module."""
    os.execv(Path(_core.__file__).parent / "bin" / "waymark", ["waymark", *sys.argv[1:]])


def main() -> NoReturn:
    if sys.argv[1:2] != ["sparql"]:
        if sys.argv[1:] in ([], ["-h"], ["--help"]):
            print("python -m waymarkdb sparql DB QUERY answers SPARQL. All else is as in:\n")
            sys.stdout.flush()
        run_command()
    try:
        from .rdf import _command
    except ModuleNotFoundError as error:
        if error.name != "rdflib":
            raise
        sys.exit("waymarkdb: SPARQL needs rdflib: install it, or waymarkdb's extra [rdflib]")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # as in `| head`
    sys.exit(_command.main(sys.argv[2:]))


if __name__ == "__main__":
    main()
