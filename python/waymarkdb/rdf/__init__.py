"""A Waymark database as an rdflib store, which answers SPARQL.

    graph = rdflib.Graph(store="Waymark")
    graph.open("pets.db", create=True)

rdflib parses a query. Waymark then matches its graph patterns and property paths whole, and rdflib
evaluates the rest.
"""

from ._store import WaymarkStore

__all__ = ["WaymarkStore"]
