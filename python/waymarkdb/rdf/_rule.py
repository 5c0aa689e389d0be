"""Triple patterns as the text of one Waymark rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from rdflib.term import Node

from ._paths import Predicate, empty_matches, path_text
from ._state import NODES, State


@dataclass(frozen=True, eq=False)
class Slot:
    """A variable of a rule. One that stands for a predicate may rule some out."""

    excluded: Sequence[Node] = ()


End: TypeAlias = Slot | str
"""A variable, or the name of a node of the graph."""


class Atom(NamedTuple):
    source: End
    predicate: Slot | Predicate
    target: End


def slots_of(atoms: Sequence[Atom]) -> list[Slot]:
    return list(dict.fromkeys(part for atom in atoms for part in atom if isinstance(part, Slot)))


def rule_of(
    head: Sequence[Slot], atoms: Sequence[Atom], state: State
) -> tuple[str, dict[str, str]]:
    """The text of a rule and its parameters. No name of a node ever becomes text."""
    variables = {slot: f"v{number}" for number, slot in enumerate(slots_of(atoms))}
    params: dict[str, str] = {}

    def term(end: End) -> str:
        if isinstance(end, Slot):
            return variables[end]
        params[key := f"c{len(params)}"] = end
        return f"${key}"

    # A path of length 0 between two variables ranges over the nodes of the graph. Nothing need be
    # said of that where an end is known to be one.
    nodes = {
        end
        for atom in atoms
        if isinstance(atom.predicate, Slot) or not empty_matches(atom.predicate)
        for end in (atom.source, atom.target)
    }
    body = []
    for source, predicate, target in atoms:
        if isinstance(predicate, Slot):
            path = f"?{variables[predicate]}"
            body += [f"{term(predicate)} != {term(state.label(p))}" for p in predicate.excluded]
        else:
            path = path_text(predicate, state)
            if all(isinstance(end, Slot) and end not in nodes for end in (source, target)):
                path = f"{NODES}/{path}"
        body.append(f"({term(source)}, {path}, {term(target)})")
    return f"ans({', '.join(map(term, head))}) <- {', '.join(body)}", params
