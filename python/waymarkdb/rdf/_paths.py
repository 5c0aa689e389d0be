"""SPARQL's property paths, as rdflib parses them, in Waymark's terms."""

import math
from typing import TypeAlias

from rdflib.paths import AlternativePath, InvPath, MulPath, NegatedPath, Path, SequencePath
from rdflib.term import Identifier, Node

from .._errors import InvalidQueryError
from ._state import State

Predicate: TypeAlias = Node | Path


def path_text(path: Predicate, state: State) -> str:
    """The path expression that has the same pairs."""
    match path:
        case InvPath():
            return f"(^{path_text(path.arg, state)})"
        case SequencePath():
            return f"({'/'.join(path_text(part, state) for part in path.args)})"
        case AlternativePath():
            return f"({' | '.join(path_text(part, state) for part in path.args)})"
        case MulPath():
            return f"({path_text(path.path, state)}{path.mod})"
        case NegatedPath():
            forward, backward = excluded_by(path)
            arcs = [*map(state.label_text, forward), *(f"^{state.label_text(p)}" for p in backward)]
            return f"(!({' | '.join(arcs)}))" if arcs else "%"
        case Node():
            return state.label_text(path)
    raise InvalidQueryError(f"{path!r} is no property path")


def excluded_by(path: NegatedPath) -> tuple[list[Identifier], list[Identifier]]:
    """The predicates that it rules out forward, and those that it rules out backward."""
    forward: list[Identifier] = []
    backward: list[Identifier] = []
    for part in path.args:
        predicate = part.arg if isinstance(part, InvPath) else part
        if not isinstance(predicate, Identifier):
            raise InvalidQueryError("rdflib cannot parse `^` after `!`; write `^(!p)` for `!^p`")
        (forward if predicate is part else backward).append(predicate)
    return forward, backward


def empty_matches(path: Predicate) -> int:
    """How many solutions the path has from a term to itself without taking a step."""
    match path:
        case InvPath():
            return empty_matches(path.arg)
        case SequencePath():
            return math.prod(map(empty_matches, path.args))
        case AlternativePath():
            return sum(map(empty_matches, path.args))
        case MulPath():
            return int(path.zero or empty_matches(path.path) > 0)
    return 0
