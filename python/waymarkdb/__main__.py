"""`python -m waymarkdb`: the `waymark` command."""

import os
import sys
from pathlib import Path
from typing import NoReturn

from . import _core


def run_command() -> NoReturn:
    """Becomes the `waymark` command, which the wheel holds beside the extension module."""
    os.execv(Path(_core.__file__).parent / "bin" / "waymark", ["waymark", *sys.argv[1:]])


if __name__ == "__main__":
    run_command()
