import subprocess
import sys
import textwrap

import pytest

import waymarkdb

SOCIAL = [("ann", "knows", "bob"), ("bob", "knows", "cy"), ("ann", "likes", "cy")]


@pytest.fixture
def empty(tmp_path):
    with waymarkdb.open(tmp_path / "test.db", create=True) as database:
        yield database


@pytest.fixture
def db(empty):
    empty.add(SOCIAL, sync=False)
    return empty


@pytest.fixture
def chain(empty):
    """`next+` has 124,750 pairs."""
    empty.add(((i, i + 1) for i in range(499)), label="next", sync=False)
    return empty


@pytest.fixture
def script(tmp_path):
    """Runs a program in a process of its own, in which a crash or a hang shows."""

    def run(program):
        done = subprocess.run(
            [sys.executable, "-X", "faulthandler", "-c", textwrap.dedent(program)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split()

    return run
