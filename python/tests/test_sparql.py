import collections
import pickle
import random
import subprocess
import sys

import pyoxigraph
import pytest
import rdflib
from rdflib import XSD, BNode, Literal, URIRef
from rdflib.compare import isomorphic

import waymarkdb
from waymarkdb.rdf import WaymarkStore

EX = rdflib.Namespace("http://e.org/")
PREFIX = "PREFIX : <http://e.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "
PETS = """
@prefix : <http://e.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:rex a :Dog ; :name "Rex", "Rexy"@en-GB ; :age 7 ; :owner :ann ; :note "a\\t\\"b\\"\\u0001\\\\" .
:tom a :Cat ; :name "Tom" ; :age 3 ; :owner :ann, [ :name "Nobody" ] .
:Dog :kind :Mammal . :Cat :kind :Mammal . :Mammal :kind :Animal .
"""


@pytest.fixture
def graph(tmp_path):
    graph = rdflib.Graph(store="Waymark")
    graph.open(str(tmp_path / "test.db"), create=True)
    yield graph
    graph.close()


def bag(graph, query, **options):
    rows = graph.query(PREFIX + query, **options)
    return collections.Counter(
        frozenset((name, "_" if isinstance(term, BNode) else term) for name, term in row.items())
        for row in map(rdflib.query.ResultRow.asdict, rows)
    )


def names(graph, query, **options):
    rows = graph.query(PREFIX + query, **options)
    return sorted(" ".join(term.removeprefix(EX) for term in row) for row in rows)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?s ?p ?o }",
        "SELECT ?class { ?pet a/:kind* ?class }",
        "SELECT DISTINCT ?class ?unbound { ?pet a/:kind* ?class }",
        "SELECT ?p { :rex ?p [] . :tom ?p [] }",
        "SELECT ?pet { ?pet :age 7 ; :name 'Rexy'@en-gb }",
        "SELECT * { ?pet :age ?age FILTER (?age > 5) }",
        "SELECT * { ?x :name ?n OPTIONAL { ?x :owner/:name ?m } }",
        "SELECT * { { ?x a :Dog } UNION { ?x a :Cat } { ?x :owner ?o } MINUS { ?x :age 3 } }",
        "SELECT * { ?x :name ?n FILTER NOT EXISTS { ?x a/:kind+ :Animal } }",
        "SELECT * { ?x :owner ?o } VALUES (?x ?o) { (:rex UNDEF) (:rex :ann) (:none UNDEF) }",
        "SELECT * { VALUES ?p { :age :none } ?x ?p ?y }",
        "SELECT (COUNT(*) AS ?n) (COUNT(DISTINCT ?k) AS ?m) (COUNT(?u) AS ?z) { ?x a/:kind+ ?k }",
        "SELECT (COUNT(*) AS ?n) { ?x :none ?y }",
        "SELECT (SUM(?age) AS ?n) (COUNT(?x) AS ?m) { ?x :age ?age }",
        "SELECT ?k (COUNT(?x) AS ?n) { ?x a/:kind* ?k } GROUP BY ?k",
        "SELECT ?n { ?x :name ?n } ORDER BY STR(?n) LIMIT 2 OFFSET 1",
        "SELECT ?k { ?x a/:kind ?k } LIMIT 5 OFFSET 1",
        "SELECT * { ?x :age ?a { SELECT DISTINCT ?x { ?x :owner ?o } } }",
        "SELECT ?y { ?x !(a|:name|:note) ?y }",
    ],
)
def test_the_answer_is_that_of_rdflibs_own_store(graph, query):
    graph.parse(data=PETS)
    assert bag(graph, query) == bag(rdflib.Graph().parse(data=PETS), query)


def random_path(generator, size):
    if size == 0:
        return generator.choice([":a", ":a", ":b", ":b", ":c", "!:a", "!(:a|:b)"])
    left = generator.randrange(size)
    first, second = (random_path(generator, part) for part in (left, size - 1 - left))
    shape = generator.choice(["{}/{}", "{}/{}", "{}|{}", "^{}", "{}*", "{}+", "{}?"])
    return f"({shape.format(first, second)})"


def naive_pairs(path, triples, nodes):
    """The pairs of a path with their duplicates, by the definitions of SPARQL 1.1, section 18."""
    if isinstance(path, URIRef):
        return [(s, o) for s, p, o in triples if p == path]
    if isinstance(path, rdflib.paths.NegatedPath):
        return [(s, o) for s, p, o in triples if p not in path.args]
    if isinstance(path, rdflib.paths.InvPath):
        return [(o, s) for s, o in naive_pairs(path.arg, triples, nodes)]
    if isinstance(path, rdflib.paths.MulPath):
        step = set(naive_pairs(path.path, triples, nodes))
        pairs = step | ({(node, node) for node in nodes} if path.zero else set())
        for _ in nodes if path.more else ():
            pairs |= {(s, o) for s, middle in pairs for start, o in step if middle == start}
        return list(pairs)
    first, *others = (naive_pairs(part, triples, nodes) for part in path.args)
    for other in others:
        if isinstance(path, rdflib.paths.AlternativePath):
            first += other
        else:
            first = [(s, o) for s, middle in first for start, o in other if middle == start]
    return first


def naive_solutions(patterns, triples):
    nodes = {term for s, _, o in triples for term in (s, o)}
    solutions = [{}]
    for pattern in patterns:
        if isinstance(pattern[1], rdflib.Variable):
            terms, matches = pattern, triples
        else:
            terms = pattern[::2]
            constants = {term for term in terms if isinstance(term, URIRef)}
            matches = naive_pairs(pattern[1], triples, nodes | constants)
        solutions = [
            extended
            for solution in solutions
            for match in matches
            if (extended := dict(solution)) is not None
            and all(
                (term if isinstance(term, URIRef) else extended.setdefault(term, value)) == value
                for term, value in zip(terms, match, strict=True)
            )
        ]
    return solutions


@pytest.mark.parametrize("seed", range(6))
def test_random_patterns_have_sparqls_duplicates(graph, seed):
    generator = random.Random(seed)
    nodes = [EX[name] for name in ("n0", "n1", "n2", "n3", "a")]
    triples = {
        (generator.choice(nodes), EX[generator.choice("abc")], generator.choice(nodes))
        for _ in range(generator.randrange(12))
    }
    graph += triples
    graph.add((EX.gone, EX.a, EX.n0)).remove((EX.gone, None, None))  # which leaves a lone vertex
    ends = ["?x", "?x", "?y", "?y", "?z", "_:hidden", ":n0", ":n1", ":gone", ":never"]
    for _ in range(25):
        body = " . ".join(
            f"{generator.choice(ends)} "
            + generator.choice(["?p", "?z", *[random_path(generator, generator.randrange(4))] * 8])
            + f" {generator.choice(ends)}"
            for _ in range(generator.choice([1, 1, 2, 3]))
        )
        query = rdflib.plugins.sparql.prepareQuery(f"{PREFIX} SELECT ?x ?y {{ {body} }}")
        expected = collections.Counter(
            tuple(map(solution.get, query.algebra.PV))
            for solution in naive_solutions(query.algebra.p.p.triples, triples)
        )
        assert collections.Counter(map(tuple, graph.query(query))) == expected, body
        distinct = graph.query(f"{PREFIX} SELECT DISTINCT ?x ?y {{ {body} }}")
        assert collections.Counter(map(tuple, distinct)) == dict.fromkeys(expected, 1), body
        ((count,),) = graph.query(f"{PREFIX} SELECT (COUNT(*) AS ?n) {{ {body} }}")
        assert count.value == expected.total(), body


def test_duplicates_agree_with_another_engine(graph):
    graph.parse(data=PETS)
    other = pyoxigraph.Store()
    other.load(PETS, pyoxigraph.RdfFormat.TURTLE)
    for path in ["a/:kind", "a/:kind+", "(a|:kind)/:kind*", "^a/a", "(a/:kind)+"]:
        query = f"SELECT ?y {{ ?x {path} ?y }}"
        expected = sorted(row[0].value.removeprefix(EX) for row in other.query(PREFIX + query))
        assert names(graph, query) == expected


def test_a_path_of_length_zero_holds_at_any_constant(graph):
    assert names(graph, "SELECT ?y { :x :p* ?y }") == ["x"]
    assert names(graph, "SELECT ?x { ?x :p?|:q* 'text' }") == ["text", "text"]
    assert names(graph, "SELECT ?y { ?x :p* ?y }", initBindings={"x": EX.x}) == ["x"]
    assert names(graph, "SELECT ?y { VALUES ?x { :x } ?x :p* ?y }") == []
    assert graph.query(PREFIX + "ASK { :x :p* :x }").askAnswer
    assert not graph.query(PREFIX + "ASK { :x :p* :y }").askAnswer


def test_many_alternatives_cost_only_what_matches(graph):
    graph += [(EX[f"n{i}"], EX["ab"[i % 2]], EX[f"n{i + 1}"]) for i in range(30)]
    assert names(graph, f"SELECT ?y {{ :n0 {'/'.join(['(:a|:b)'] * 30)} ?y }}") == ["n30"]


def test_terms_have_the_names_that_an_import_gives(graph, tmp_path):
    (tmp_path / "pets.ttl").write_text(PETS + ':rex :born "2017-01-01T00:00:00Z"^^xsd:dateTime .')
    graph.store.database.import_files(tmp_path / "pets.ttl")
    size = len(graph)
    graph += (triple for triple in rdflib.Graph().parse(data=PETS) if triple[0] == EX.rex)
    graph.add((EX.rex, EX.name, Literal("Rex", datatype=XSD.string)))
    assert len(graph) == size
    assert names(graph, "SELECT ?x { ?x :born '2017-01-01T00:00:00Z'^^xsd:dateTime }") == ["rex"]
    graph.remove((None, EX.born, None))
    assert isomorphic(graph, rdflib.Graph().parse(data=PETS.replace("@en-GB", "@en-gb")))


@pytest.mark.parametrize(
    "term",
    [
        Literal(""),
        Literal('") <- (x, \\u0041\n\0😀'),
        Literal("x", lang="en"),
        Literal("01", datatype=XSD.integer, normalize=False),
        Literal("<http://e.org/x>"),
        URIRef("relative"),
        URIRef("http://e.org/ü?a=1#b"),
        URIRef("urn:waymark:a%20b"),
        URIRef("urn:waymark:%3Cx%3E"),
        URIRef("urn:waymark:id"),
        BNode("b1"),
    ],
    ids=repr,
)
def test_a_term_comes_back_as_it_went_in(graph, term):
    triple = (term, term if isinstance(term, URIRef) else EX.p, term)
    graph.add(triple)
    assert list(graph) == list(graph.triples(triple)) == [triple]
    found = next(graph.objects())
    assert (type(found), found.n3(), found.toPython()) == (type(term), term.n3(), term.toPython())
    assert pickle.loads(pickle.dumps(found)) == pickle.loads(pickle.dumps(term))
    assert (EX.x, None, None) not in graph
    graph.remove(triple)
    assert len(graph) == 0


def test_plain_names_appear_as_an_export_writes_them(db):
    db.add([("ann lee", "a", '"odd')])
    graph = rdflib.Graph(WaymarkStore(db))
    assert set(graph) == set(rdflib.Graph().parse(data=db.export_graph(format="nt"), format="nt"))
    graph.update("PREFIX w: <urn:waymark:> INSERT { ?x w:reaches ?y } WHERE { ?x w:knows+ ?y }")
    graph.close()
    assert db.count("reaches", source="ann") == 2


def test_updates_are_seen_at_once_and_kept(graph, tmp_path):
    graph.parse(data=PETS)
    graph.update(PREFIX + "DELETE { ?x :age ?a } INSERT { ?x :age 0 } WHERE { ?x :age ?a }")
    graph.update(PREFIX + "DELETE WHERE { :tom ?p ?o }")
    with pytest.raises(waymarkdb.WrongTypeError):
        graph += [(EX.x, EX.age, Literal(1)), (EX.x, EX.age, rdflib.Variable("v"))]
    graph.add((EX.ann, EX.age, Literal(40)))
    graph.close()
    with pytest.raises(waymarkdb.ClosedError):
        len(graph)
    graph.open(tmp_path / "test.db")
    assert names(graph, "SELECT ?x ?a { ?x :age ?a }") == ["ann 40", "rex 0"]


def test_changes_are_kept_without_a_close(script, tmp_path):
    script("""
        import rdflib
        for name in ("dropped", "left"):
            graph = rdflib.Graph(store="Waymark")
            graph.open(name, create=True)
            graph.add((rdflib.RDF.type,) * 3)
    """)
    for name in ("dropped", "left"):
        with waymarkdb.open(tmp_path / name) as db:
            assert db.info().edges == 1


def test_closing_the_database_keeps_a_stores_changes(empty):
    graph = rdflib.Graph(WaymarkStore(empty))
    graph.add((EX.ann, EX.knows, EX.bob))
    empty.close()
    graph.close()
    with waymarkdb.open(empty.folder) as db:
        assert db.info().edges == 1


def test_a_result_reads_as_rdflibs_do(graph):
    graph.parse(data=PETS)
    result = graph.query(PREFIX + "SELECT ?x ?age { ?x a :Dog ; :age ?age }")
    graph.remove((None, None, None))
    (row,) = result
    assert (row.x, row["age"], len(result), bool(result)) == (EX.rex, Literal(7), 1, True)
    assert list(result) == [pickle.loads(pickle.dumps(row))]
    assert result.bindings == [dict(zip(result.vars, row, strict=True))]
    assert result.serialize(format="csv").split() == [b"x,age", b"http://e.org/rex,7"]


def test_the_command_prints_an_answer(graph, tmp_path):
    graph.parse(data=PETS)
    graph.close()

    def run(query, folder="test.db"):
        command = [sys.executable, "-m", "waymarkdb", "sparql", tmp_path / folder, PREFIX + query]
        done = subprocess.run(command, capture_output=True, text=True)
        return done.returncode, done.stdout, done.stderr.count("\n")

    assert run("SELECT ?n ?u { :tom :name ?n }") == (0, '?n\t?u\n"Tom"\t\n', 0)
    assert run("ASK { :tom a :Dog }") == (0, "false\n", 0)
    assert run("CONSTRUCT WHERE { :tom :name ?n }")[1].endswith('/name> "Tom" .\n')
    assert run("SELECT") == (2, "", 1)
    assert run("ASK {}", "absent.db") == (1, "", 1)
