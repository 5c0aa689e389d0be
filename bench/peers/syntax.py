"""The part of Waymark's language that peers can be asked, as trees with inverses at the leaves."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias


class Unsupported(Exception):
    """A peer cannot be asked this query."""


@dataclass(frozen=True)
class Id:
    pass


@dataclass(frozen=True)
class Label:
    name: str
    inverse: bool = False


@dataclass(frozen=True)
class AnyLabel:
    excluded: tuple[str, ...] = ()
    inverse: bool = False


@dataclass(frozen=True)
class Infix:
    operator: str  # one of / | & \
    parts: tuple[Path, ...]


@dataclass(frozen=True)
class Closure:
    body: Path
    reflexive: bool


@dataclass(frozen=True)
class Leads:
    """The vertices from which the path leads somewhere, or from which it does not."""

    path: Path
    negated: bool = False


@dataclass(frozen=True)
class Condition:
    operator: str  # one of = != ~
    text: str


Path: TypeAlias = Id | Label | AnyLabel | Infix | Closure | Leads | Condition


@dataclass(frozen=True)
class Variable:
    name: str


@dataclass(frozen=True)
class Count:
    variable: Variable


Term: TypeAlias = Variable | str


@dataclass(frozen=True)
class Atom:
    source: Term
    path: Path | Variable
    target: Term
    mode: Literal["match", "not", "optional"] = "match"

    def variables(self) -> list[Variable]:
        return [x for x in (self.source, self.path, self.target) if isinstance(x, Variable)]


@dataclass(frozen=True)
class Rule:
    head: list[Term | Count]
    atoms: list[Atom]
    conditions: list[tuple[Variable, Condition]] = field(default_factory=list)


def inverse(path: Path) -> Path:
    match path:
        case Label() | AnyLabel():
            return replace(path, inverse=not path.inverse)
        case Infix(operator, parts):
            return Infix(operator, tuple(map(inverse, parts[:: -1 if operator == "/" else 1])))
        case Closure(body, reflexive):
            return Closure(inverse(body), reflexive)
    return path


def nodes_of(path: Path | Variable) -> Iterator[Path | Variable]:
    yield path
    match path:
        case Infix(_, parts):
            for part in parts:
                yield from nodes_of(part)
        case Closure(inner) | Leads(inner):
            yield from nodes_of(inner)


def is_recursive(path: Path | Variable) -> bool:
    return any(isinstance(node, Closure) for node in nodes_of(path))


_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|<-|:-|!=|<[^\s<>]+>|\w(?:[\w.:]|-(?!>))*|\S')
_NAME = re.compile(r'["\w]|<.+>')


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [*_TOKEN.findall(text), ""][::-1]

    def peek(self) -> str:
        return str(self.tokens[-1])

    def accept(self, *tokens: str) -> str:
        return self.tokens.pop() if self.peek() in tokens else ""

    def expect(self, *tokens: str) -> str:
        if self.peek() not in tokens:
            raise Unsupported(f"unexpected {self.peek()!r}")
        return str(self.tokens.pop())

    def name(self) -> str:
        if not _NAME.match(self.peek()):
            raise Unsupported(f"unexpected {self.peek()!r}")
        token = self.tokens.pop()
        return str(json.loads(token) if token[0] == '"' else token)

    def infix(self, operators: tuple[str, ...], operand: Callable[[], Path]) -> Path:
        path = operand()
        while operator := self.accept(*operators):
            joins = isinstance(path, Infix) and path.operator == operator
            left = path.parts if isinstance(path, Infix) and joins else (path,)
            path = Infix(operator, (*left, operand()))
        return path

    def path(self) -> Path:
        return self.infix(("|",), lambda: self.infix(("&", "\\"), self.sequence))

    def sequence(self) -> Path:
        return self.infix(("/",), self.step)

    def step(self) -> Path:
        if self.accept("^"):
            return inverse(self.step())
        path = self.primary()
        while mark := self.accept("*", "+", "?"):
            path = Infix("|", (Id(), path)) if mark == "?" else Closure(path, mark == "*")
        return path

    def primary(self) -> Path:
        negated = bool(self.accept("!"))
        if self.accept("["):
            test: Path = self.condition() if self.peek() in ("=", "!=", "~") else self.path()
            self.expect("]")
            return test if isinstance(test, Condition) and not negated else Leads(test, negated)
        if negated:
            labels = self.primary()
            parts = labels.parts if isinstance(labels, Infix) else (labels,)
            names = tuple(x.name for x in parts if isinstance(x, Label) and not x.inverse)
            if len(names) < len(parts):
                raise Unsupported("an inverse in a negated set")
            return AnyLabel(names)
        if self.accept("("):
            path = self.path()
            self.expect(")")
            return path
        return AnyLabel() if self.accept("%") else Id() if self.accept("id") else Label(self.name())

    def condition(self) -> Condition:
        operator = self.expect("=", "!=", "~")
        constant = self.term()
        if not isinstance(constant, str):
            raise Unsupported("a condition on two variables")
        return Condition(operator, constant)

    def term(self) -> Term:
        return Variable(self.name()) if self.peek().isidentifier() else self.name()

    def variable(self) -> Variable:
        term = self.term()
        if not isinstance(term, Variable):
            raise Unsupported("a constant in place of a variable")
        return term

    def rule(self) -> Rule:
        rule = Rule([], [])
        self.name()
        self.expect("(")
        while not self.accept(")"):
            term = self.term()
            if term == Variable("count") and self.accept("("):
                rule.head.append(Count(self.variable()))
                self.expect(")")
            else:
                rule.head.append(term)
            self.accept(",")
        self.expect("<-", ":-")
        self.part(rule)
        while self.accept(","):
            self.part(rule)
        return rule

    def part(self, rule: Rule) -> None:
        if self.peek() not in ("(", "not", "optional"):
            rule.conditions.append((self.variable(), self.condition()))
            return
        keyword = self.accept("not", "optional")
        self.expect("(")
        source = self.term()
        self.expect(",")
        path = self.variable() if self.accept("?") else self.path()
        self.expect(",")
        atom = Atom(source, path, self.term())
        self.expect(")")
        if keyword:
            atom = replace(atom, mode="not" if keyword == "not" else "optional")
        rule.atoms.append(atom)


def parse(text: str, source: str | None, target: str | None) -> Rule:
    """A path expression becomes a rule of one atom."""
    parser = _Parser(text)
    if {"<-", ":-"} & set(parser.tokens):
        if source or target:
            raise Unsupported("a rule with a bound end")
        rule = parser.rule()
    else:
        ends = source or Variable("source"), target or Variable("target")
        rule = Rule(list(ends), [Atom(ends[0], parser.path(), ends[1])])
    parser.expect("")
    return rule


def contracted(rule: Rule) -> Rule:
    """Removes the variables that only link two atoms or end one, as a careful author would."""
    kept = {x.variable if isinstance(x, Count) else x for x in rule.head}
    kept |= {variable for variable, _ in rule.conditions}
    uses = [variable for atom in rule.atoms for variable in atom.variables()]
    for variable in dict.fromkeys(v for v in uses if v not in kept and uses.count(v) <= 2):
        touching = [atom for atom in rule.atoms if variable in atom.variables()]
        # Each as the path that leaves the variable, and where it leads.
        arms = [
            (atom.path, atom.target)
            if atom.source == variable
            else (inverse(atom.path), atom.source)
            for atom in touching
            if atom.mode == "match" and not isinstance(atom.path, Variable)
        ]
        if len(arms) != uses.count(variable):
            continue
        back, start = inverse(arms[0][0]), arms[0][1]
        if len(arms) == 1:
            merged = Atom(start, Leads(back), start)
        else:
            merged = Atom(start, Infix("/", (back, arms[1][0])), arms[1][1])
        others = [atom for atom in rule.atoms if atom not in touching]
        return contracted(replace(rule, atoms=[*others, merged]))
    return rule
