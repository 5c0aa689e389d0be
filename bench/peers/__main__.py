"""Runs the same queries in Waymark and its peers, checks that the answers agree, and prints how
many times faster Waymark is."""

import argparse
import functools
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from . import report
from .cypher import Ladybug
from .engine import Engine, Peer, Settings, Tables, Waymark
from .measure import Outcome, measure, timed
from .search import NetworkX
from .sparql import Oxigraph
from .sql import DuckDB
from .workload import Request, generate, graph_name, read_requests

PEERS: list[type[Peer]] = [DuckDB, NetworkX, Ladybug, Oxigraph]
# Only the fastest peer counts. One that takes this much longer than another is stopped.
PATIENCE = 3
LEAST_TIMEOUT = 0.2


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make peers ARGS=", description=__doc__)
    add = parser.add_argument
    add("--graph", type=Path, action="append", default=[], help="a file that Waymark imports")
    add("--data", type=Path, action="append", default=[], help="a folder of the queries' graphs")
    add("--queries", type=Path, action="append", default=[], help="a file of queries")
    add("--only", action="append", help="a graph to run, leaving out the others")
    add("--peer", action="append", choices=[peer.name for peer in PEERS], help="default: all")
    add("--chart", type=Path, help="also write an SVG chart")
    add("--runs", type=int, default=5, help="warm runs after each opening; default: 5")
    add("--threads", type=int, default=len(os.sched_getaffinity(0)), help="default: one a core")
    add("--timeout", type=float, default=10, help="seconds for one run of a peer; default: 10")
    arguments = parser.parse_args()
    if min(arguments.runs, arguments.threads, arguments.timeout) <= 0:
        parser.error("--runs, --threads and --timeout take positive numbers")
    if (arguments.graph or arguments.data) and not arguments.queries:
        parser.error("a graph needs --queries")
    return arguments


def plan(arguments: argparse.Namespace, scratch: Path) -> Iterator[tuple[Path, list[Request]]]:
    """Each graph's file, with the queries to run on it."""
    queries = arguments.queries or [Path(__file__).with_name("queries.tsv")]
    requests = [request for file in queries for request in read_requests(file)]
    given = arguments.graph or ([] if arguments.data else [generate(scratch / "generated.tsv")])
    found = [
        file for folder in arguments.data for file in sorted(folder.rglob("*")) if file.is_file()
    ]
    files = {graph_name(file): file for file in [*reversed(found), *given]}
    for name in dict.fromkeys([*map(graph_name, given), *(r.graph for r in requests if r.graph)]):
        if arguments.only and name not in arguments.only:
            continue
        if name not in files:
            print(f"Leaving out the queries on {name}, which has no file here.", file=sys.stderr)
        elif own := [
            r for r in requests if r.graph == name or (not r.graph and files[name] in given)
        ]:
            yield files[name], own


def set_up(engine: Waymark | Peer, load: Callable[[], None]) -> list[str]:
    """Loads and indexes the graph, and returns what that took."""
    cells = []
    for stage in (load, engine.index):
        cells += [report.rounded(timed(stage)[0]), report.rounded(engine.size() / 1e6)]
    cells.append(report.rounded(1000 * timed(engine.open)[0]))
    engine.close()
    return [*(cells if engine.is_stored else ["-"] * len(cells)), engine.name]


def ask_peer(peer: Engine, outcome: Outcome) -> None:
    fastest = min(
        (timing.first for timing in outcome.peers.values()), default=peer.settings.timeout
    )
    timeout = min(peer.settings.timeout, max(LEAST_TIMEOUT, PATIENCE * fastest))
    try:
        if timing := measure(peer, outcome.request, timeout):
            outcome.peers[peer.name] = timing
    except Exception as error:  # each peer has classes of its own
        outcome.failures[peer.name] = str(error).partition("\n")[0]


def compare(
    file: Path, requests: list[Request], peers: list[type[Peer]], settings: Settings, scratch: Path
) -> list[Outcome]:
    waymark = Waymark(scratch / "waymark", settings)
    costs = [set_up(waymark, lambda: waymark.load(file))]
    outcomes = [
        Outcome(graph_name(file), request, timing)
        for request in requests
        if (timing := measure(waymark, request, settings.timeout))
    ]
    waymark.open()
    info, tables = waymark.database.info(), Tables(waymark.database)
    waymark.close()
    for kind in peers:
        peer = kind(Path(tempfile.mkdtemp(dir=scratch)), settings)
        costs.append(set_up(peer, functools.partial(peer.load, tables)))
        for outcome in outcomes:
            ask_peer(peer, outcome)

    print(f"{graph_name(file)}: {info.vertices:,} vertices, {info.edges:,} edges\n")
    print(
        report.table([["load s", "MB", "index s", "MB in all", "open ms", ""], *costs]), end="\n\n"
    )
    print(report.query_table(outcomes, [peer.name for peer in peers]), end="\n\n", flush=True)
    # At once, because a peer that crashes on a later graph takes the process with it.
    for outcome in outcomes:
        failures = [f"{name} failed: {why}" for name, why in outcome.failures.items()]
        for problem in [*objections(outcome), *failures]:
            print(f"{outcome.graph}: {outcome.request}: {problem}", file=sys.stderr, flush=True)
    return outcomes


def objections(outcome: Outcome) -> Iterator[str]:
    assert outcome.waymark.answer is not None
    rows = outcome.waymark.answer[0]
    if outcome.request.rows not in (None, rows):
        yield f"Waymark has {rows} rows, but the file of queries says {outcome.request.rows}"
    for name, timing in outcome.peers.items():
        if timing.answer not in (None, outcome.waymark.answer):
            yield f"Waymark's {rows} rows differ from the {timing.answer[0]} of {name}"


def main() -> int:
    arguments = read_arguments()
    settings = Settings(arguments.threads, arguments.runs, arguments.timeout)
    peers = [peer for peer in PEERS if peer.name in (arguments.peer or [peer.name])]
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch:
        for file, requests in plan(arguments, Path(scratch)):
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                outcomes += compare(file, requests, peers, settings, Path(folder))

    differences = sum(any(objections(outcome)) for outcome in outcomes)
    groups = report.groups_of(outcomes)
    if not groups:
        sys.exit("No peer answered any query.")
    print(report.summary_table(groups))
    if arguments.chart:
        arguments.chart.write_text(report.chart(groups), "utf-8")
    print(f"\nThe answers {f'differ on {differences} of the queries' if differences else 'agree'}.")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
