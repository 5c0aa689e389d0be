"""Ladybug, asked for each branch of a query as one Cypher pattern.

A closure over labels of one direction is a search for shortest paths, which visits a vertex once.
It is not asked other closures, nor tests, negation or counts.
"""

import itertools
import json
from collections.abc import Callable, Iterator
from typing import Any

import ladybug
import pyarrow.parquet

from .engine import Peer, Tables
from .syntax import Closure, Id, Infix, Label, Path, Rule, Term, Unsupported, Variable
from .workload import Request

_DEEPEST = 255  # the most that it allows
_MOST_BRANCHES = 64

# Two nodes, and the relationship between them or None if they are the same.
Link = tuple[Term, str | None, Term]


class Translator:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.fresh = (Variable(f"_{number}") for number in itertools.count())

    def relationship(self, labels: tuple[Path, ...], repeat: str = "") -> str:
        arcs = [label for label in labels if isinstance(label, Label)]
        if len(arcs) < len(labels) or len({arc.inverse for arc in arcs}) > 1:
            raise Unsupported("a closure over more than labels of one direction")
        if any(arc.name not in self.tables.labels for arc in arcs):
            raise Unsupported("an unknown label")
        types = "|".join(f":edge{self.tables.labels[arc.name]}" for arc in arcs)
        return f"<-[{types}{repeat}]-" if arcs[0].inverse else f"-[{types}{repeat}]->"

    def branches(self, source: Term, path: Path | Variable, target: Term) -> list[list[Link]]:
        match path:
            case Id():
                return [[(source, None, target)]]
            case Label():
                return [[(source, self.relationship((path,)), target)]]
            case Closure(body, True):
                labels = body.parts if isinstance(body, Infix) and body.operator == "|" else (body,)
                search = self.relationship(labels, f"* SHORTEST 1..{_DEEPEST}")
                return [[(source, None, target)], [(source, search, target)]]
            case Closure(body, False):
                # A search never comes back to its start, as `p+` may. The last step is apart.
                parts = (Closure(body, True), body)
                ordered = parts[::-1] if isinstance(target, str) else parts
                return self.branches(source, Infix("/", ordered), target)
            case Infix("|", parts):
                return [branch for part in parts for branch in self.branches(source, part, target)]
            case Infix("&", parts):
                return combined([self.branches(source, part, target) for part in parts])
            case Infix("/", parts):
                stops = [source, *itertools.islice(self.fresh, len(parts) - 1), target]
                return combined(
                    [self.branches(stops[i], x, stops[i + 1]) for i, x in enumerate(parts)]
                )
        raise Unsupported("a test, a difference or a set of labels")

    def pattern(self, rule: Rule, links: list[Link]) -> str:
        terms = dict.fromkeys(term for source, _, target in links for term in (source, target))
        nodes: dict[object, str] = {term: f"n{number}" for number, term in enumerate(terms)}
        for source, relationship, target in links:
            if relationship is None:
                kept, lost = nodes[source], nodes[target]
                nodes = {term: kept if node == lost else node for term, node in nodes.items()}
        parts = [f"({nodes[s]}:vertex){r}({nodes[t]}:vertex)" for s, r, t in links if r]
        linked = {nodes[term] for s, r, t in links if r for term in (s, t)}
        parts += [f"({node}:vertex)" for node in sorted(set(nodes.values()) - linked)]
        tests = [f"{nodes[t]}.id = {self.tables.vertex(t)}" for t in terms if isinstance(t, str)]
        match = f"MATCH {', '.join(parts)} {'WHERE' if tests else ''} {' AND '.join(tests)}"
        if not rule.head:
            return f"{match} RETURN '' AS c0 LIMIT 1"
        kept = ", ".join(dict.fromkeys(nodes[term] for term in rule.head))
        names = (
            f"{json.dumps(term) if isinstance(term, str) else f'{nodes[term]}.name'} AS c{n}"
            for n, term in enumerate(rule.head)
        )
        return f"{match} WITH DISTINCT {kept} RETURN {', '.join(names)}"

    def rule(self, rule: Rule) -> str:
        is_plain = all(isinstance(term, Variable | str) for term in rule.head)
        if rule.conditions or not is_plain or any(atom.mode != "match" for atom in rule.atoms):
            raise Unsupported("more than a pattern")
        atoms = [self.branches(atom.source, atom.path, atom.target) for atom in rule.atoms]
        return " UNION ".join(self.pattern(rule, links) for links in combined(atoms))


def combined(parts: list[list[list[Link]]]) -> list[list[Link]]:
    choices: Iterator[tuple[list[Link], ...]] = itertools.product(*parts)
    branches = [sum(choice, []) for choice in itertools.islice(choices, _MOST_BRANCHES + 1)]  # noqa: RUF017
    if len(branches) > _MOST_BRANCHES:
        raise Unsupported("too many branches")
    return branches


class Ladybug(Peer):
    name = "Ladybug"

    def load(self, tables: Tables) -> None:
        self.tables = tables
        self.connect(read_only=False)
        self.connection.execute("CREATE NODE TABLE vertex(id INT32 PRIMARY KEY, name STRING)")
        self.copy("vertex", tables.vertices)
        for number, edges in enumerate(tables.edges):
            self.connection.execute(f"CREATE REL TABLE edge{number}(FROM vertex TO vertex)")
            self.copy(f"edge{number}", edges)
        self.close()

    def copy(self, name: str, table: Any) -> None:
        file = self.folder / "table.parquet"
        pyarrow.parquet.write_table(table, file, compression=None)
        self.connection.execute(f"COPY {name} FROM {json.dumps(str(file))}")
        file.unlink()

    def connect(self, read_only: bool) -> None:
        self.database = ladybug.Database(
            self.folder / "graph.lbug", read_only=read_only, buffer_pool_size=6 << 30
        )
        self.connection = ladybug.Connection(self.database, num_threads=self.settings.threads)

    def open(self) -> None:
        self.connect(read_only=True)
        self.connection.execute(f"CALL var_length_extend_max_depth = {_DEEPEST}")

    def close(self) -> None:
        self.connection.close()
        self.database.close()

    def prepare(self, request: Request, timeout: float) -> Callable[[], Any]:
        text = Translator(self.tables).rule(request.rule())

        def answer() -> Any:
            self.connection.set_query_timeout(round(timeout * 1000))
            try:
                result: Any = self.connection.execute(text)
            except RuntimeError as error:
                if "Interrupted" not in str(error):
                    raise
                raise TimeoutError from error
            with result:
                return result.get_as_arrow(chunk_size=0)

        return answer
