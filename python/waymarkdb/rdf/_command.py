"""`python -m waymarkdb sparql`."""

import argparse
import sys
from collections.abc import Iterator

import rdflib
from rdflib.query import Result

from .._database import Database
from .._errors import InvalidQueryError
from .._functions import printable, read_text
from ._parsing import parse
from ._store import WaymarkStore
from ._terms import name_of


def _arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m waymarkdb sparql", description="Prints the answer to a SPARQL query."
    )
    parser.add_argument("database", metavar="DB")
    query = parser.add_mutually_exclusive_group(required=True)
    query.add_argument("query", metavar="QUERY", nargs="?")
    query.add_argument("--file", help="read the query from this file, or from standard input for -")
    parser.add_argument(
        "--format",
        choices=["tsv", "json", "xml"],
        default="tsv",
        help="one of SPARQL's formats for results; a graph is always printed as N-Triples",
    )
    return parser.parse_args(words)


def _lines(result: Result, output_format: str) -> Iterator[str]:
    if result.graph is not None:
        yield from (f"{' '.join(map(name_of, triple))} ." for triple in result.graph)
    elif output_format != "tsv":
        yield (result.serialize(format=output_format) or b"").decode()
    elif result.type == "ASK":
        yield "true" if result.askAnswer else "false"
    else:
        yield "\t".join(f"?{variable}" for variable in result.vars or ())
        for row in result:
            assert isinstance(row, tuple)
            yield "\t".join("" if term is None else name_of(term) for term in row)


def _answer(arguments: argparse.Namespace) -> None:
    text = arguments.query if arguments.file is None else read_text(arguments.file)
    with Database(arguments.database, read_only=True) as database:
        graph = rdflib.Graph(WaymarkStore(database))
        try:
            query = parse(text, None, dict(graph.namespaces()))
        except Exception as error:  # rdflib has no class for these
            raise InvalidQueryError(f"this is no SPARQL query: {error}") from error
        show = printable if sys.stdout.isatty() else str
        for line in _lines(graph.query(query), arguments.format):
            sys.stdout.buffer.write(f"{show(line)}\n".encode())


def main(words: list[str]) -> int:
    """Returns the exit status, which is that of the `waymark` command."""
    try:
        _answer(_arguments(words))
    except KeyboardInterrupt:
        return 130
    except Exception as error:  # rdflib's evaluation raises plain ones too
        print(f"waymarkdb: {printable(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, InvalidQueryError) else 1
    return 0
