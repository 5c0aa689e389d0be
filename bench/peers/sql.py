"""DuckDB, asked in the SQL that a careful author would write.

Duplicates go after each step, and an intersection is a semijoin. A closure starts from what
precedes it: a bound end, the earlier steps, or the values that another atom leaves for a variable.
Names are joined last. Each label is a table, stored in both orders so that a join can skip most.
"""

import itertools
import queue
import threading
from collections.abc import Callable
from typing import Any

import duckdb

from .engine import Peer, Tables
from .syntax import (
    AnyLabel,
    Atom,
    Closure,
    Condition,
    Count,
    Id,
    Infix,
    Label,
    Leads,
    Path,
    Rule,
    Term,
    Variable,
    contracted,
    inverse,
    is_recursive,
    nodes_of,
)
from .workload import Request

ALL = "SELECT id AS s, id AS t FROM vertex"


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


class Translator:
    """A path becomes a SELECT of distinct pairs, with the columns s and t."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.numbers = itertools.count()

    def pairs(self, path: Path, start: str = ALL) -> str:
        """The pairs of `start`, each continued along `path`."""
        match path:
            case Id():
                return start
            case Condition() | Leads():
                return f"SELECT s, t FROM ({start}) WHERE {self.test('t', path)}"
            case Infix("/", parts):
                for part in parts:
                    start = self.pairs(part, start)
                return start
            case Closure(body, reflexive):
                if reflexive and start == ALL:
                    return f"({ALL}) UNION ({self.closure(self.pairs(body), body)})"
                return self.closure(start if reflexive else self.pairs(body, start), body)
        step = self.step(path)
        if start == ALL:
            return step
        return f"SELECT DISTINCT a.s, b.t FROM ({start}) a JOIN ({step}) b ON a.t = b.s"

    def step(self, path: Path) -> str:
        match path:
            case Label(name, backward):
                if name not in self.tables.labels:
                    return f"{ALL} WHERE false"
                return (
                    f"SELECT s, t FROM {'back' if backward else 'edge'}{self.tables.labels[name]}"
                )
            case AnyLabel(excluded, backward):
                labels = [Label(x, backward) for x in self.tables.labels if x not in excluded]
                return self.step(Infix("|", tuple(labels)))
            case Infix("|", parts):
                return " UNION ".join(f"({self.pairs(part)})" for part in parts)
            case Infix(operator, parts):
                others = [part for part in parts if part != Id() or operator == "\\"] or [Id()]
                join = "SEMI" if operator == "&" else "ANTI"
                filters = [
                    f"{join} JOIN ({self.pairs(part)}) f{n} USING (s, t)"
                    for n, part in enumerate(others[1:])
                ]
                loops = "WHERE s = t" if len(others) < len(parts) else ""
                return f"SELECT s, t FROM ({self.pairs(others[0])}) {' '.join(filters)} {loops}"
        return self.pairs(path)

    def closure(self, start: str, body: Path) -> str:
        n = next(self.numbers)
        # The recursion drops duplicates itself, and scans plain tables faster than a copy of them.
        nodes = list(nodes_of(body))
        is_plain = all(
            isinstance(x, Label) or (isinstance(x, Infix) and x.operator == "|") for x in nodes
        )
        step = self.pairs(body)
        if is_plain or isinstance(body, AnyLabel):
            definition = f"NOT MATERIALIZED ({step.replace(' UNION ', ' UNION ALL ')})"
        else:
            definition = f"MATERIALIZED ({step})"
        return f"""SELECT s, t FROM (WITH RECURSIVE step{n} AS {definition},
            reached{n}(s, t) AS (({start}) UNION
                SELECT a.s, b.t FROM reached{n} a JOIN step{n} b ON a.t = b.s) FROM reached{n})"""

    def test(self, column: str, test: Condition | Leads) -> str:
        match test:
            case Leads(path, negated):
                # One constant source makes it a search backward from all vertices at once.
                starts = self.pairs(inverse(path), "SELECT 0 AS s, id AS t FROM vertex")
                if isinstance(path, Label):
                    starts = self.pairs(inverse(path))
                return f"{column} {'NOT IN' if negated else 'IN'} (SELECT t FROM ({starts}))"
            case Condition("~", text):
                matches = f"regexp_matches(name, {quoted(text)})"
                return f"{column} IN (SELECT id FROM vertex WHERE {matches})"
        return f"{column} {test.operator} {self.tables.vertex(test.text)}"

    def atom(self, atom: Atom, seeds: dict[Term, str]) -> str:
        """`seeds` holds a SELECT of the values that some terms may take."""
        if isinstance(atom.path, Variable):
            return " UNION ALL ".join(
                f"SELECT s, t, {quoted(label)} AS p FROM edge{number}"
                for label, number in self.tables.labels.items()
            )
        for end, path, columns in (
            (atom.source, atom.path, "s, t"),
            (atom.target, inverse(atom.path), "t AS s, s AS t"),
        ):
            is_open = isinstance(atom.source, Variable) and isinstance(atom.target, Variable)
            if isinstance(end, str):
                seed = f"SELECT {self.tables.vertex(end)} AS v WHERE v >= 0"
            elif is_open and end in seeds and is_recursive(path) and not isinstance(path, Leads):
                seed = seeds[end]
            else:
                continue
            start = f"SELECT DISTINCT v AS s, v AS t FROM ({seed})"
            return f"SELECT {columns} FROM ({self.pairs(path, start)})"
        return self.pairs(atom.path)

    def rule(self, rule: Rule) -> str:
        def turn(atom: Atom) -> tuple[bool, ...]:
            is_open = isinstance(atom.source, Variable) and isinstance(atom.target, Variable)
            return atom.mode == "not", atom.mode == "optional", is_open, is_recursive(atom.path)

        seeds: dict[Term, str] = {
            variable: f"SELECT id AS v FROM vertex WHERE {self.test('id', condition)}"
            for variable, condition in rule.conditions
            if condition.operator != "!="
        }
        columns: dict[Term, str] = {}
        definitions, joins = [], "(SELECT 1)"
        for n, atom in enumerate(sorted(rule.atoms, key=turn)):
            definitions.append(f"atom{n} AS ({self.atom(atom, seeds)})")
            ties = []
            for term, end in ((atom.source, "s"), (atom.target, "t"), (atom.path, "p")):
                if isinstance(term, str):
                    ties.append(f"atom{n}.{end} = {self.tables.vertex(term)}")
                elif isinstance(term, Variable) and term in columns:
                    ties.append(f"atom{n}.{end} = {columns[term]}")
                elif isinstance(term, Variable):
                    columns[term] = f"atom{n}.{end}"
                    if atom.mode == "match":
                        seeds.setdefault(term, f"SELECT {end} AS v FROM atom{n}")
            kind = {"match": "", "optional": "LEFT", "not": "ANTI"}[atom.mode]
            joins += f" {kind} JOIN atom{n} ON {' AND '.join(ties) or 'true'}"
        tests = [self.test(columns[variable], condition) for variable, condition in rule.conditions]
        body = f"FROM {joins} WHERE {' AND '.join(tests) or 'true'}"
        return f"WITH {', '.join(definitions)} {self.head(rule, columns, body)}"

    def head(self, rule: Rule, columns: dict[Term, str], body: str) -> str:
        if not rule.head:
            return f"SELECT '' {body} LIMIT 1"
        keys, names, joins = [], [], ""
        for n, term in enumerate(rule.head):
            if isinstance(term, Count):
                keys.append(f"count(DISTINCT {columns[term.variable]}) AS c{n}")
            else:
                keys.append(f"{quoted(term) if isinstance(term, str) else columns[term]} AS c{n}")
            if isinstance(term, Variable) and not columns[term].endswith(".p"):
                names.append(f"v{n}.name AS c{n}")
                may_lack = any(atom.mode == "optional" for atom in rule.atoms)
                joins += f" {'LEFT' if may_lack else ''} JOIN vertex v{n} ON v{n}.id = keys.c{n}"
            else:
                names.append(f"keys.c{n}")
        # A join of sets has no duplicates unless a variable is dropped.
        bound = {v for atom in rule.atoms if atom.mode != "not" for v in atom.variables()}
        grouping = "GROUP BY ALL" if bound - set(rule.head) else ""
        rows = f"SELECT {', '.join(keys)} {body} {grouping}"
        return f"SELECT {', '.join(names)} FROM ({rows}) keys {joins}"


class DuckDB(Peer):
    name = "DuckDB"

    def load(self, tables: Tables) -> None:
        self.tables = tables
        with self.connect(read_only=False) as connection:
            connection.from_arrow(tables.vertices).create("vertex")
            for number, edges in enumerate(tables.edges):
                connection.from_arrow(edges).create(f"edge{number}")

    def index(self) -> None:
        with self.connect(read_only=False) as connection:
            for n in self.tables.labels.values():
                connection.execute(
                    f"CREATE TABLE back{n} AS SELECT t AS s, s AS t FROM edge{n} ORDER BY 1, 2"
                )

    def connect(self, read_only: bool) -> duckdb.DuckDBPyConnection:
        config: dict[str, Any] = {
            "threads": self.settings.threads,
            "preserve_insertion_order": not read_only,
            "max_temp_directory_size": "8GB",
            "autoinstall_known_extensions": False,
        }
        return duckdb.connect(self.folder / "graph.duckdb", read_only=read_only, config=config)

    def open(self) -> None:
        self.connection = self.connect(read_only=True)
        # The alarm's thread is there before the timing starts.
        self.alarms: queue.SimpleQueue[float | None] = queue.SimpleQueue()
        self.watcher = threading.Thread(target=self.watch, daemon=True)
        self.watcher.start()

    def watch(self) -> None:
        """Takes a timeout when a query starts, 0 when it ends, and None at the close."""
        timeout = 0.0
        while True:
            try:
                message = self.alarms.get(timeout=timeout or None)
            except queue.Empty:
                self.connection.interrupt()
                continue
            if message is None:
                return
            timeout = message

    def close(self) -> None:
        self.alarms.put(None)
        self.watcher.join()
        self.connection.close()

    def prepare(self, request: Request, timeout: float) -> Callable[[], Any]:
        text = Translator(self.tables).rule(contracted(request.rule()))

        def answer() -> Any:
            self.alarms.put(timeout)
            try:
                return self.connection.sql(text).to_arrow_table()
            except (duckdb.Error, OSError) as error:
                if "interrupt" not in str(error).lower():
                    raise
                raise TimeoutError from error
            finally:
                self.alarms.put(0)

        return answer
