"""What Python costs beside C++, and SPARQL beside other stores.

usage: python bench/python_bench.py [count] [arrow] [dataframe] [--sparql GRAPH QUERIES]

Targets:
  count      a selective count costs under 10 µs more than from C++
  arrow      a row reaches Arrow in at most 5 ns more than drawing it, plus reading its names
  dataframe  adding a million edges is no slower than importing them from TSV
  sparql     20 times faster than rdflib's own store, as a geometric mean

GRAPH is N-Triples, and QUERIES has a SPARQL query a line; bench/taxonomy.rq is one such file.
"""

import argparse
import functools
import gc
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas
import polars
import pyoxigraph
import rdflib

import waymarkdb
from waymarkdb.rdf import WaymarkStore

COMMAND = Path(sys.executable).parent / "waymark"


def best(work: Callable[[], object], runs: int) -> float:
    """In seconds. What the work returns is freed outside the timing."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        del result
    return min(times)


def from_cpp(folder: Path, line: str, runs: int, *flags: str) -> float:
    command = [str(COMMAND), "time", str(folder), "-", "--runs", str(runs), *flags]
    return float(subprocess.check_output(command, input=line, text=True).split()[1]) / 1e6


def random_edges(vertices: int, edges: int) -> dict[str, list[str]]:
    draw = random.Random(1).randrange
    return {
        "source": [f"person:{draw(vertices)}" for _ in range(edges)],
        "label": ["abcd"[draw(4)] for _ in range(edges)],
        "target": [f"person:{draw(vertices)}" for _ in range(edges)],
    }


def count(folder: Path) -> None:
    with waymarkdb.open(folder / "db", create=True) as db:
        db.add(polars.DataFrame(random_edges(10_000, 100_000)))
        python = best(lambda: db.count("a/b", source="person:7"), 20_000)
    cpp = from_cpp(folder / "db", "a/b\tperson:7", 20_000)
    print(f"count: {1e6 * python:.1f} µs, and {1e6 * cpp:.1f} µs from C++")


def arrow(folder: Path) -> None:
    """With few names, nearly all that is added is the cost of the rows. With many, it is theirs."""
    for vertices, edges, query in ((10_000, 400_000, "a/b"), (400_000, 1_000_000, "a | b | c | d")):
        path = folder / f"{vertices}.db"
        with waymarkdb.open(path, create=True) as db:
            db.add(polars.DataFrame(random_edges(vertices, edges)))
            rows = db.count(query)
            table = best(lambda: db.query(query).to_arrow(), 30)  # noqa: B023
        times = (table, from_cpp(path, query, 30), from_cpp(path, query, 30, "--names"))
        print(
            f"arrow: {rows:,} rows over {vertices:,} names:",
            "{:.1f} ns a row; {:.1f} to draw it in C++, and {:.1f} with names".format(
                *(1e9 * seconds / rows for seconds in times)
            ),
        )


def dataframe(folder: Path) -> None:
    edges = random_edges(200_000, 1_000_000)
    frames = {"pandas": pandas.DataFrame(edges), "Polars": polars.DataFrame(edges)}
    polars.DataFrame(edges).write_csv(folder / "edges.tsv", separator="\t")
    times: dict[str, list[float]] = {name: [] for name in ("TSV", *frames)}
    for _ in range(5):
        for name in times:
            with waymarkdb.open(tempfile.mkdtemp(dir=folder), create=True) as db:
                add = functools.partial(db.import_files, folder / "edges.tsv")
                times[name].append(best(add if name == "TSV" else lambda: db.add(frames[name]), 1))  # noqa: B023
    print("dataframe:", ", ".join(f"{name} {min(each):.3f} s" for name, each in times.items()))


def sparql(folder: Path, file: Path, queries: list[str]) -> None:
    """From the text of a query to the list of its rows."""

    def measure(ask: Callable[[str], Any]) -> list[tuple[float, int]]:
        gc.freeze()  # or the collector would walk through all of rdflib's store, again and again
        results = []
        for query in queries:
            start = time.perf_counter()
            rows = len(list(ask(query)))
            first = time.perf_counter() - start
            again = best(lambda: list(ask(query)), 5) if first < 2 else first  # noqa: B023
            results.append((min(first, again), rows))
        return results

    with waymarkdb.open(folder / "db", create=True) as db:
        db.import_files(file)
        ours = measure(rdflib.Graph(WaymarkStore(db)).query)
    store = pyoxigraph.Store()
    store.bulk_load(path=file)
    others = {"pyoxigraph": measure(store.query)}
    del store
    gc.disable()
    graph = rdflib.Graph().parse(file)
    gc.enable()
    others["rdflib"] = measure(graph.query)

    for number, (seconds, rows) in enumerate(ours):
        times = ", ".join(f"{name} {1000 * x[number][0]:.2f}" for name, x in others.items())
        print(f"{rows:9,} rows: Waymark {1000 * seconds:.2f}, {times} ms: {queries[number]}")
        if any(results[number][1] != rows for results in others.values()):
            sys.exit("The numbers of rows differ.")
    for name, results in others.items():
        ratios = [theirs[0] / mine[0] for mine, theirs in zip(ours, results, strict=True)]
        mean = statistics.geometric_mean(ratios)
        print(f"sparql: {mean:.2f} times as fast as {name}; {min(ratios):.2f} to {max(ratios):.2f}")


def main() -> None:
    topics = {topic.__name__: topic for topic in (count, arrow, dataframe)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("topics", nargs="*", metavar="TOPIC")
    parser.add_argument("--sparql", nargs=2, type=Path, metavar=("GRAPH", "QUERIES"))
    arguments = parser.parse_args()
    if not set(arguments.topics) <= set(topics):
        parser.error(f"the topics are {', '.join(topics)}")
    for name in arguments.topics or ([] if arguments.sparql else topics):
        with tempfile.TemporaryDirectory() as folder:
            topics[name](Path(folder))
    if arguments.sparql:
        file, queries = arguments.sparql
        lines = [x for x in queries.read_text("utf-8").splitlines() if x and not x.startswith("#")]
        with tempfile.TemporaryDirectory() as folder:
            sparql(Path(folder), file, lines)


if __name__ == "__main__":
    main()
