"""Files of queries, and the graphs that they are asked of."""

import random
import re
from dataclasses import dataclass
from pathlib import Path

from . import syntax


@dataclass(frozen=True)
class Request:
    graph: str  # empty for any graph that is given by its file
    query: str
    source: str | None
    target: str | None
    rows: int | None  # the expected count

    def rule(self) -> syntax.Rule:
        return syntax.parse(self.query, self.source, self.target)

    def kind(self) -> str:
        """The class under which the report lists it."""
        try:
            rule = self.rule()
        except syntax.Unsupported:
            return "others"
        nodes = [node for atom in rule.atoms for node in syntax.nodes_of(atom.path)]
        operators = {node.operator for node in nodes if isinstance(node, syntax.Infix)}
        plain = syntax.Id | syntax.Label | syntax.Infix | syntax.Closure
        if (
            rule.conditions
            or "\\" in operators
            or not all(isinstance(node, plain) for node in nodes)
            or any(atom.mode != "match" for atom in rule.atoms)
            or any(isinstance(term, syntax.Count) for term in rule.head)
        ):
            return "questions"
        if "<-" in self.query or ":-" in self.query:
            return "rules"
        if self.source or self.target:
            return "bound ends"
        is_regular = "|" in operators or syntax.is_recursive(rule.atoms[0].path)
        return "regular paths" if is_regular else "conjunctive paths"

    def __str__(self) -> str:
        ends = (("from", self.source), ("to", self.target))
        return self.query + "".join(f"  {word} {end}" for word, end in ends if end)


def read_requests(file: Path) -> list[Request]:
    """A file has the lines that `waymark time` reads, or a header that names its columns."""
    lines = file.read_text("utf-8").splitlines()
    rows = [line.split("\t") for line in lines if line and not line.startswith("#")]
    columns = rows.pop(0) if rows and "query" in rows[0] else ["query", "from", "to"]
    return [
        Request(
            cells.get("graph", ""),
            cells["query"],
            cells.get("from") or None,
            cells.get("to") or None,
            int(cells["rows"]) if cells.get("rows") else None,
        )
        for cells in (dict(zip(columns, row, strict=False)) for row in rows)
    ]


def graph_name(file: Path) -> str:
    return re.sub(r"\.\w+(\.gz)?$", "", file.name)


def generate(file: Path) -> Path:
    """Writes 100,000 edges over the labels a to d, with skewed degrees."""
    generator = random.Random(1)

    def draw(bound: int, power: float) -> int:
        return int(generator.random() ** power * bound)

    edges = (
        f"{draw(20_000, 1.5)}\t{'abcd'[draw(4, 2)]}\t{draw(20_000, 2)}\n" for _ in range(100_000)
    )
    file.write_text("source\tlabel\ttarget\n" + "".join(edges))
    return file
