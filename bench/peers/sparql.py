"""pyoxigraph, asked in SPARQL, with property paths wherever they can say it.

It has no timeout and cannot be interrupted, so a process of its own tries each query first.
"""

import itertools
import json
import multiprocessing
import multiprocessing.pool
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, unquote

import pyoxigraph

from .engine import Peer, Tables, table_of_rows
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
    Unsupported,
    Variable,
)
from .workload import Request

_SCHEME = "w:"


def iri(name: str) -> str:
    return f"<{_SCHEME}{quote(name, safe=':+/@')}>"


def term_text(term: Term) -> str:
    return iri(term) if isinstance(term, str) else f"?{term.name}"


def property_path(path: Path) -> str:
    match path:
        case Label(name, backward):
            return "^" * backward + iri(name)
        case AnyLabel(excluded, backward):
            return f"{'^' * backward}!({'|'.join(map(iri, excluded or ('',)))})"
        case Closure(body, reflexive):
            return f"({property_path(body)}){'*' if reflexive else '+'}"
        case Infix("|", (Id(), part)):
            return f"({property_path(part)})?"
        case Infix("/" | "|" as operator, parts):
            return f"({operator.join(map(property_path, parts))})"
    raise Unsupported("no property path")


class Translator:
    def __init__(self) -> None:
        self.fresh = (f"?_{number}" for number in itertools.count())

    def pattern(self, source: str, path: Path, target: str) -> str:
        match path:
            case Infix("/", parts):
                text, at = "", source
                steps = [
                    i for i, part in enumerate(parts) if not isinstance(part, Leads | Condition)
                ]
                for index, part in enumerate(parts):
                    if isinstance(part, Leads | Condition):
                        text += self.test(at, part)
                    else:
                        start, at = at, target if index == steps[-1] else next(self.fresh)
                        text += self.pattern(start, part, at)
                return text
            case Infix("&", (*parts, Id())) if target.startswith("?"):
                loops = "".join(self.pattern(source, part, source) for part in parts)
                return f"{{ {loops} BIND({source} AS {target}) }} "
            case Infix("&", parts):
                return "".join(self.pattern(source, part, target) for part in parts)
            case Infix("\\", (first, *others)):
                absent = (
                    f"FILTER NOT EXISTS {{ {self.pattern(source, x, target)} }} " for x in others
                )
                return self.pattern(source, first, target) + "".join(absent)
        return f"{source} {property_path(path)} {target} . "

    def test(self, term: str, test: Leads | Condition) -> str:
        match test:
            case Leads(path, negated):
                pattern = self.pattern(term, path, next(self.fresh))
                return f"FILTER {'NOT ' * negated}EXISTS {{ {pattern} }} "
            case Condition("~", text):
                return f"FILTER REGEX(SUBSTR(STR({term}), {len(_SCHEME) + 1}), {json.dumps(text)}) "
        return f"FILTER ({term} {test.operator} {iri(test.text)}) "

    def atom(self, atom: Atom) -> str:
        source, target = term_text(atom.source), term_text(atom.target)
        if isinstance(atom.path, Variable):
            pattern = f"{source} ?{atom.path.name} {target} . "
        else:
            pattern = self.pattern(source, atom.path, target)
        keyword = {"match": "", "optional": "OPTIONAL", "not": "FILTER NOT EXISTS"}[atom.mode]
        return f"{keyword} {{ {pattern} }} " if keyword else pattern

    def rule(self, rule: Rule) -> str:
        atoms = sorted(rule.atoms, key=lambda atom: atom.mode != "match")
        body = "".join(map(self.atom, atoms))
        body += "".join(self.test(term_text(v), condition) for v, condition in rule.conditions)
        columns = [
            f"(COUNT(DISTINCT ?{term.variable.name}) AS ?c_{n})"
            if isinstance(term, Count)
            else f"({term_text(term)} AS ?c_{n})"
            for n, term in enumerate(rule.head)
        ]
        if not columns:
            return f"SELECT ('' AS ?c) {{ {body} }} LIMIT 1"
        keys = " ".join(term_text(term) for term in rule.head if isinstance(term, Variable))
        counts = any(isinstance(term, Count) for term in rule.head)
        grouping = f"GROUP BY {keys}" if counts and keys else ""
        return f"SELECT DISTINCT {' '.join(columns)} {{ {body} }} {grouping}"


def _answer(store: pyoxigraph.Store, text: str) -> list[Any]:
    solutions: Any = store.query(text)
    return list(map(tuple, solutions))


def _try(folder: str, text: str) -> None:
    _answer(pyoxigraph.Store.read_only(folder), text)


class Oxigraph(Peer):
    name = "pyoxigraph"
    scout: multiprocessing.pool.Pool | None = None

    def load(self, tables: Tables) -> None:
        names = [iri(name) for name in tables.vertices["name"].to_pylist()]
        store = pyoxigraph.Store(self.folder)
        lines = (
            f"{names[source]} {predicate} {names[target]} .\n"
            for predicate, edges in zip(map(iri, tables.labels), tables.edges, strict=True)
            for source, target in zip(edges["s"].to_pylist(), edges["t"].to_pylist(), strict=True)
        )
        store.bulk_load("".join(lines), pyoxigraph.RdfFormat.N_TRIPLES)

    def index(self) -> None:
        pyoxigraph.Store(self.folder).optimize()

    def open(self) -> None:
        self.store = pyoxigraph.Store.read_only(str(self.folder))

    def close(self) -> None:
        del self.store

    def prepare(self, request: Request, timeout: float) -> Callable[[], Any]:
        text = Translator().rule(request.rule())
        if self.scout is None:
            self.scout = multiprocessing.get_context("spawn").Pool(1)
            self.scout.apply(_try, (str(self.folder), "SELECT * {}"))
        try:
            self.scout.apply_async(_try, (str(self.folder), text)).get(timeout)
        except multiprocessing.TimeoutError:
            self.scout.terminate()
            self.scout = None
            raise TimeoutError from None
        return lambda: _answer(self.store, text)

    def table_of(self, answer: Any) -> Any:
        return table_of_rows(
            [
                tuple(term and unquote(term.value.removeprefix(_SCHEME)) for term in row)
                for row in answer
            ]
        )
