"""Has rdflib parse a query."""

from collections.abc import Mapping
from typing import Any

from rdflib import Literal
from rdflib.plugins.sparql.algebra import translatePrologue, translateQuery, traverse
from rdflib.plugins.sparql.parser import parseQuery
from rdflib.plugins.sparql.parserutils import CompValue
from rdflib.plugins.sparql.sparql import Query


def parse(text: str, base: str | None, namespaces: Mapping[str, Any]) -> Query:
    """rdflib would normalise a typed literal, and then miss it where an import has stored it as it
    was written. So those of triple patterns are made here."""
    tree = parseQuery(text)

    def keep_literals(node: Any) -> None:
        if isinstance(node, CompValue) and node.name == "TriplesBlock":
            for terms in node.triples:
                for index, term in enumerate(terms):
                    if isinstance(term, CompValue) and term.name == "literal" and term.datatype:
                        prologue = translatePrologue(tree[0], base, namespaces)
                        datatype = str(prologue.absolutize(term.datatype))
                        terms[index] = Literal(str(term.string), datatype=datatype, normalize=False)

    if "^^" in text:
        traverse(tree[1], visitPre=keep_literals)
    return translateQuery(tree, base, namespaces)
