"""The solutions of a basic graph pattern, with SPARQL's duplicates.

Waymark's answers are sets. SPARQL repeats a solution for each way in which it matches: for each
node inside a sequence `p/q`, each branch of `p|q` and each predicate that `!p` lets pass, though
not below `*`, `+` or `?`. So sequences and negated sets get variables of their own, which are drawn
and then dropped, and each combination of branches is a rule of its own.
"""

import itertools
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from rdflib import BNode, Variable
from rdflib.paths import AlternativePath, InvPath, NegatedPath, SequencePath
from rdflib.term import Identifier, Node

from ._paths import Predicate, empty_matches, excluded_by
from ._rule import Atom, End, Slot, rule_of, slots_of
from ._state import State

TriplePattern: TypeAlias = tuple[Node, Predicate, Node]
Solution: TypeAlias = tuple[Identifier | None, ...]


def is_variable(term: object) -> bool:
    """A blank node of a query is a variable that cannot be selected."""
    return isinstance(term, Variable | BNode)


class Pattern:
    """Triple patterns under the bindings that earlier parts of the query have made."""

    def __init__(
        self,
        state: State,
        triples: Sequence[TriplePattern],
        bound: Mapping[Any, Identifier],
        constants: Container[Any] = (),
    ) -> None:
        """`constants` are the bound variables that count as if the query had their values."""
        self._state = state
        self._bound = dict(bound)
        self._constants = constants
        self._slots: dict[Node, Slot] = {}
        self._repeats = 1  # of every solution
        left = [triple for triple in triples if not self._settle_outside(triple)]
        self._atoms = [atom for triple in left for atom in self._atom_of(triple)]

    def variables(self) -> list[Node]:
        """Those that every solution binds."""
        return [*self._bound, *self._slots]

    def solutions(self, wanted: Sequence[Node], *, distinct: bool = False) -> Iterator[Solution]:
        """The values of the wanted variables in each solution, with None for an unbound one."""
        head = self._head_of(wanted)
        rows: Iterator[Solution] = itertools.chain.from_iterable(
            self._state.rows(*rule, len(head)) if rule else [()]
            for rule in self._rules(head, distinct)
        )
        if len(head) < len(wanted):
            rest = tuple(self._bound.get(variable) for variable in wanted)
            places = [
                head.index(self._slots[variable]) if variable in self._slots else len(head) + index
                for index, variable in enumerate(wanted)
            ]
            rows = (tuple(map((row + rest).__getitem__, places)) for row in rows)
        if self._repeats > 1 and not distinct:
            rows = (row for row in rows for _ in range(self._repeats))
        return rows

    def count(self, distinct: Sequence[Node] | None = None) -> int:
        """The number of solutions, or of their distinct values in some variables."""
        rules = self._rules(self._head_of(distinct or ()), distinct is not None)
        total = sum(self._count(rule) if rule else 1 for rule in rules)
        return total * self._repeats if distinct is None else total

    def _head_of(self, wanted: Iterable[Node]) -> list[Slot]:
        return list(dict.fromkeys(self._slots[v] for v in wanted if v in self._slots))

    def _count(self, rule: tuple[str, dict[str, str]], limit: int | None = None) -> int:
        return self._state.reader.count(rule[0], params=rule[1], limit=limit)

    def _settle_outside(self, triple: TriplePattern) -> bool:
        """Settles a pattern with a constant that is no node of the graph, which Waymark cannot
        match. Only a path of length 0 leads from there, and it binds the other end."""
        source, predicate, target = triple
        for end, other in ((source, target), (target, source)):
            if is_variable(end) and end not in self._constants:
                continue
            end = self._resolved(end)
            if self._state.node(end) is None:
                value = self._bound.setdefault(other, end) if is_variable(other) else other
                self._repeats *= empty_matches(predicate) if value == end else 0
                return True
        return False

    def _atom_of(self, triple: TriplePattern) -> Iterator[Atom]:
        """Yields none if a variable is bound to what is no node, as nothing then matches."""
        source, predicate, target = map(self._resolved, triple)
        ends = [end if isinstance(end, Slot) else self._state.node(end) for end in (source, target)]
        if ends[0] is None or ends[1] is None:
            self._repeats = 0
        else:
            yield Atom(ends[0], predicate, ends[1])

    def _resolved(self, term: Any) -> Any:
        if not is_variable(term):
            return term
        return self._bound[term] if term in self._bound else self._slots.setdefault(term, Slot())

    def _rules(
        self, head: list[Slot], distinct: bool
    ) -> Iterator[tuple[str, dict[str, str]] | None]:
        """The rules whose rows, cut down to `head`, are the solutions. None has one empty row."""
        if self._repeats == 0:
            return
        if not self._atoms:
            yield None
        elif distinct:
            yield rule_of(head, self._atoms, self._state)
        else:
            for atoms in self._branches([part for atom in self._atoms for part in _split(atom)]):
                hidden = [slot for slot in slots_of(atoms) if slot not in head]
                yield rule_of(head + hidden, atoms, self._state)

    def _branches(self, atoms: list[Atom]) -> Iterator[list[Atom]]:
        """Each combination of branches that has a match, and few others."""
        forks = [(i, ways) for i, atom in enumerate(atoms) if (ways := _ways(atom))]
        if not forks:
            yield atoms
        elif len(forks) == 1 or self._count(rule_of([], atoms, self._state), limit=1):
            index, ways = forks[0]
            for way in ways:
                yield from self._branches([*atoms[:index], *way, *atoms[index + 1 :]])


def _split(atom: Atom) -> Iterator[Atom]:
    """Takes inverses and sequences apart."""
    source, path, target = atom
    if isinstance(path, InvPath):
        yield from _split(Atom(target, path.arg, source))
    elif isinstance(path, SequencePath):
        ends: list[End] = [source, *(Slot() for _ in path.args[1:]), target]
        for index, part in enumerate(path.args):
            yield from _split(Atom(ends[index], part, ends[index + 1]))
    else:
        yield atom


def _ways(atom: Atom) -> list[list[Atom]]:
    """What can stand in place of an atom that may match a pair more than once."""
    source, path, target = atom
    if isinstance(path, AlternativePath):
        return [list(_split(Atom(source, part, target))) for part in path.args]
    if isinstance(path, NegatedPath):
        forward, backward = excluded_by(path)
        ways = [[Atom(source, Slot(forward), target)]] if forward or not backward else []
        return [*ways, [Atom(target, Slot(backward), source)]] if backward else ways
    return []
