"""The parts of SPARQL's algebra that Waymark evaluates, as a custom evaluation of rdflib's.

These are graph patterns, and what makes one cheaper when it stands right above it: a projection,
DISTINCT, ASK, COUNT and VALUES. rdflib asks about every part, and NotImplementedError declines.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from rdflib import Literal, Variable
from rdflib.plugins.sparql.evaluate import evalPart
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.plugins.sparql.sparql import FrozenBindings, QueryContext
from rdflib.term import Node

from ._pattern import Pattern, Solution, TriplePattern, is_variable
from ._state import State


def evaluate(context: QueryContext, part: CompValue, state: State) -> Any:
    match part.name:
        case "SelectQuery":
            variables, rows = _table(context, part.p, state)
            bindings = _bindings(context, variables, rows)
            return {"type_": "SELECT", "vars_": part.PV, "bindings": bindings, "rows": rows}
        case "AskQuery" if part.p.name == "Project":
            return {"type_": "ASK", "askAnswer": _pattern(context, part.p.p, state).count([]) > 0}
        case "Project" | "Distinct" | "Reduced":
            return _bindings(context, *_table(context, part, state))
        case "AggregateJoin" if part.p.expr is None:
            pattern = _pattern(context, part.p.p, state)
            counts = {count.res: Literal(_count(pattern, count)) for count in _counts(part.A)}
            return iter([FrozenBindings(context, counts)])
        case "Join" if part.p2.name == "ToMultiSet" and part.p2.p.name == "values":
            _triples(part.p1)  # only a pattern gives the same whichever side comes first
            values = evalPart(context, part.p2)
            return (found for row in values for found in evalPart(context.thaw(row), part.p1))
    pattern = _pattern(context, part, state)
    variables = pattern.variables()
    return _bindings(context, variables, pattern.solutions(variables))


def _triples(part: CompValue) -> list[TriplePattern]:
    if part.name == "BGP":
        return list(part.triples)
    if part.name == "Join":
        return _triples(part.p1) + _triples(part.p2)
    raise NotImplementedError


def _pattern(context: QueryContext, part: CompValue, state: State) -> Pattern:
    return Pattern(state, _triples(part), dict(context.bindings), context.initBindings or ())


def _table(
    context: QueryContext, part: CompValue, state: State
) -> tuple[Sequence[Node], Iterator[Solution]]:
    if part.name == "Slice":
        variables, rows = _table(context, part.p, state)
        end = None if part.length is None else part.start + part.length
        return variables, itertools.islice(rows, part.start, end)
    distinct = part.name in ("Distinct", "Reduced")
    projection = part.p if distinct else part
    if projection.name != "Project":
        raise NotImplementedError
    pattern = _pattern(context, projection.p, state)
    return projection.PV, pattern.solutions(projection.PV, distinct=distinct)


def _bindings(
    context: QueryContext, variables: Sequence[Node], rows: Iterator[Solution]
) -> Iterator[FrozenBindings]:
    for row in rows:
        pairs = zip(variables, row, strict=True)
        yield FrozenBindings(context, [pair for pair in pairs if pair[1] is not None])


def _counts(aggregates: list[CompValue]) -> list[CompValue]:
    for aggregate in aggregates:
        is_plain = aggregate.vars == "*" or is_variable(aggregate.vars)
        if aggregate.name != "Aggregate_Count" or not is_plain:
            raise NotImplementedError
    return aggregates


def _count(pattern: Pattern, count: CompValue) -> int:
    variables = [variable for variable in pattern.variables() if isinstance(variable, Variable)]
    if is_variable(count.vars):
        if count.vars not in variables:
            return 0
        variables = [count.vars]
    return pattern.count(variables if count.distinct else None)
