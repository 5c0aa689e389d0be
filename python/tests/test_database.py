import gzip
import inspect
import io
import pickle
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import pytest
from support import edges

import waymarkdb
from waymarkdb import Step


def test_rows_are_tuples_of_names(db):
    rows = db.query("knows+", sort=True)
    assert rows.columns == ["source", "target"]
    assert rows.fetchall() == [("ann", "bob"), ("ann", "cy"), ("bob", "cy")]
    assert rows.fetchall() == []
    assert db.query("knows+", source="ann", target="cy").fetchall() == [("ann", "cy")]
    assert db.query("ans(x) <- ($who, knows, x)", params={"who": "bob"}).fetchall() == [("cy",)]
    assert db.query("ans() <- (x, knows, y)").fetchall() == [()]
    assert db.count("knows+", limit=2, timeout=timedelta(minutes=1), threads=1) == 2
    assert "knows" in db.explain("knows/knows", index="never")


def test_an_end_is_one_name_or_many(chain):
    assert chain.query("next", source=[3, "1"], sort=True).fetchall() == [("1", "2"), ("3", "4")]
    assert chain.count("next+", source=range(10), target={5, 7}) == 12
    assert chain.count("next+", sources=iter([1]), source=[2], targets=["3"]) == 2
    assert chain.count("next+", source=[]) == 0
    with pytest.raises(waymarkdb.WrongTypeError, match="each of source"):
        chain.count("next", source=["1", None])


def test_counts_are_integers_and_missing_values_none(db):
    counts = "ans(x, count(y)) <- (x, knows+, y), x != $me"
    rows = db.query(counts, params={"me": "cy"}, order_by="count(y):desc")
    assert (rows.columns, rows.fetchall()) == (["x", "count(y)"], [("ann", 2), ("bob", 1)])
    rows = db.query("ans(x, z) <- (x, knows, y), optional (x, likes, z)", order_by=["z", "x"])
    assert rows.fetchall() == [("ann", "cy"), ("bob", None)]


def test_all_paths(db):
    db.add([("ann", "knows", "dee"), ("dee", "knows", "cy")])
    rows = db.query("knows+", source="ann", target="cy", all_paths=True)
    assert sorted(path[0].to for *_, path in rows) == ["bob", "dee"]


def test_a_simulation_names_its_variables(db):
    rows = db.query("ans(x) <- (x, knows, y)", match="dual-simulation", sort=True)
    assert rows.fetchall() == [("x", "ann"), ("x", "bob")]


def test_paths(db):
    rows = db.query("likes/^knows", paths=True)
    assert rows.columns == ["source", "target", "length", "path"]
    path = (Step("likes", False, "cy"), Step(label="knows", inverse=True, to="bob"))
    assert list(rows) == [("ann", "bob", 2, path)]
    assert list(db.query("knows/knows", lengths=True)) == [("ann", "cy", 2)]


def test_a_path_too_long_to_list_is_an_error(empty):
    empty.add([("v", "a", "v")])
    doubling = "; ".join(f"A{i} -> A{i + 1} A{i + 1}" for i in range(40)) + "; A40 -> a"
    assert list(empty.query(doubling, lengths=True)) == [("v", "v", 2**40)]
    with pytest.raises(waymarkdb.LimitError, match="too long to list"):
        empty.query(doubling, paths=True).fetchall()


def test_each_way_of_reading_goes_on_where_the_last_stopped(chain):
    rows = chain.query("next+")
    seen = [next(rows), rows.fetchone(), *rows.fetchmany(100)]
    for row in rows:
        seen.append(row)
        if len(seen) == 5000:
            break
    seen += [tuple(row.values()) for row in rows.to_arrow().to_pylist()]
    assert sorted(seen) == sorted((str(i), str(j)) for j in range(500) for i in range(j))
    assert rows.fetchone() is None

    rows = chain.query("next+", source=0, paths=True)
    rows.fetchmany(3)
    assert rows.count() == 496


def test_any_text_is_a_name(empty):
    names = ["\0", "a\tb\n", "ü😀", '"; ans(x)', " ", "x" * 100_000]
    empty.add((name, name, name) for name in names)
    for name in names:
        label = waymarkdb.spell_label(name)
        assert name == "\0" or list(empty.query(label, source=name)) == [(name, name)]
    assert sorted(name for name, _ in empty.query("id")) == sorted(names)


def test_a_batch_is_all_or_nothing(db):
    with db.batch() as batch:
        batch.add("cy", "knows", 7).remove("ann", "likes", "cy")
        batch.add_vertex("eve").remove_vertex("bob")
        assert db.count("likes") == 1
    assert edges(db) == {("cy", "knows", "7")}
    assert db.info().vertices == 4
    with pytest.raises(waymarkdb.ClosedError):
        batch.add("too", "late", "now")

    with pytest.raises(ZeroDivisionError), db.batch() as batch:
        batch.remove_vertex("cy")
        batch.add("a", "b", 1 / 0)
    assert db.count("knows") == 1

    batch = waymarkdb.Batch().add("a", "b", "c")
    db.write(batch, sync=False)
    assert batch.changes() == [("add_edge", "a", "b", "c")]
    db.remove([("cy", "knows", 7)])
    assert edges(db) == {("a", "b", "c")}


def test_a_snapshot_keeps_its_state(db):
    with db.snapshot() as before:
        db.remove([("ann", "likes", "cy")])
        assert (before.labels(), db.labels()) == (["knows", "likes"], ["knows"])
        assert before.count("likes") == 1
    with pytest.raises(waymarkdb.ClosedError, match="snapshot"):
        before.count("likes")


def test_a_reader_keeps_its_state_until_it_is_refreshed(db):
    with waymarkdb.open(db.folder, read_only=True) as reader:
        rows = reader.query("likes")
        db.add([("cy", "likes", "ann")])
        assert reader.count("likes") == 1
        assert (reader.refresh(), reader.refresh(), db.refresh()) == (True, False, False)
        assert (reader.count("likes"), rows.count()) == (2, 1)


def test_a_cancelled_write_changes_nothing(db):
    token = waymarkdb.CancelToken()
    token.cancel()
    with pytest.raises(waymarkdb.CancelledError):
        db.add([("cy", "likes", "ann")], cancel=token)
    with pytest.raises(waymarkdb.CancelledError), db.batch(cancel=token) as batch:
        batch.remove_vertex("ann")
    assert db.count("likes") == 1


@pytest.mark.parametrize("how", ["wait_for_index", "close"])
def test_the_index_catches_up(db, how):
    db.build_index()
    db.add((i % 997, "knows", i % 991) for i in range(20_000))
    getattr(db, how)()
    with waymarkdb.open(db.folder, read_only=True) as reader:
        index = reader.info().index
    assert (index.current, index.stale_labels) == (True, [])
    assert index.pairs > 20_000


def test_import_options_reach_the_engine(empty, tmp_path):
    (tmp_path / "seats.csv").write_text("Firm.id|Town.id\n1|1\n")
    (tmp_path / "towns.csv").write_text("id,size\nTown:1,large\n")
    with pytest.raises(waymarkdb.InvalidInputError, match=r"id.spaces"):
        empty.import_files(tmp_path / "seats.csv", label="in")
    empty.import_files(tmp_path / "seats.csv", label="in", id_spaces="prefix", undirected=True)
    empty.import_files(vertices=tmp_path / "towns.csv", threads=1, memory_limit=1 << 28)
    assert edges(empty) == {
        ("Firm:1", "in", "Town:1"),
        ("Town:1", "in", "Firm:1"),
        ("Town:1", "size", "large"),
    }


def test_import_index_check_and_backup(db, tmp_path):
    (tmp_path / "more.csv.gz").write_bytes(gzip.compress(b"cy,dee\nann,bob\n"))
    (tmp_path / "pets.ttl").write_text("@prefix ex: <http://e.org/> . ex:rex ex:owner ex:ann .")
    stages = []
    summary = db.import_files(tmp_path / "more.csv.gz", label="knows", progress=stages.append)
    assert (summary.edges_added, summary.files[0].edges) == (1, 2)
    db.import_files([str(tmp_path / "pets.ttl")], format="ttl")
    assert db.prefixes() == {"ex": "http://e.org/"}

    index = db.build_index(k=2, budget=waymarkdb.UNLIMITED, progress=stages.append)
    assert (index.k, index.pairs) == (2, db.info().index.pairs)
    assert stages and all(isinstance(each.stage, str) and each.done >= 0 for each in stages)
    db.check()
    db.backup(tmp_path / "copy.db")
    db.drop_index()
    assert db.info().index is None
    with waymarkdb.open(tmp_path / "copy.db", read_only=True) as copy:
        assert edges(copy) == edges(db)
        with pytest.raises(waymarkdb.ReadOnlyError):
            copy.add([("a", "b", "c")])


def test_an_exception_in_a_callback_passes_through_and_changes_nothing(db):
    with pytest.raises(ZeroDivisionError):
        db.build_index(progress=lambda _: 1 / 0)
    assert db.info().index is None


def test_text_goes_to_a_path_a_file_or_a_string(db, tmp_path):
    text = "source,target\nann,cy\n"
    assert db.query("likes").write_rows(format="csv") == text
    for file in (io.StringIO(), io.BytesIO()):
        db.query("likes").write_rows(file, format="csv")
        assert file.getvalue() in (text, text.encode())

    path = tmp_path / "graph.tsv"
    db.export_graph(path)
    assert path.read_text() == db.export_graph()
    with pytest.raises(waymarkdb.InvalidArgumentError, match="format"):
        db.export_graph(path, format="pdf")
    assert "ann\tlikes\tcy" in path.read_text()
    with pytest.raises(waymarkdb.InputOutputError, match="absent"):
        db.export_graph(tmp_path / "absent" / "graph.tsv")


def test_functions_without_a_database(db, tmp_path):
    assert waymarkdb.core("a & a").query == "a"
    assert "digraph" in waymarkdb.core("a/b").dot
    assert waymarkdb.compare("a & b", "a") == "contained"
    assert waymarkdb.printable("\x1b") == "\\x1B"
    file = tmp_path / "file"
    file.write_text("knows+\tann\n")
    assert waymarkdb.read_queries(file) == [("knows+", "ann", None, 1)]
    assert waymarkdb.read_text(file) == "knows+\tann\n"
    file.write_text("+\tcy\tknows\tdee\ncommit\n-\tann\n")
    waymarkdb.read_updates(file, db.write)
    assert edges(db) == {("bob", "knows", "cy"), ("cy", "knows", "dee")}
    waymarkdb.open(tmp_path / "new.db", create=True).close()
    assert waymarkdb.remove_if_empty(tmp_path / "new.db")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda db: db.query(None), "WrongTypeError", "query must be a string, not None"),
        (lambda db: db.query("a/"), "InvalidQueryError", "line 1, column 3"),
        (lambda db: db.query("\ud800"), "InvalidArgumentError", "query"),
        (lambda db: db.count("a", source=1.5), "WrongTypeError", "source"),
        (lambda db: db.count("a", limit=-1), "InvalidArgumentError", "limit"),
        (lambda db: db.count("a", limit="1"), "WrongTypeError", "limit"),
        (lambda db: db.count("a", paths="no"), "WrongTypeError", "paths"),
        (lambda db: db.count("a", timeout="1"), "WrongTypeError", "timeout"),
        (lambda db: db.count("a", timeout=-1), "InvalidArgumentError", "timeout"),
        (lambda db: db.count("a", match="iso"), "InvalidArgumentError", "'isomorphism'"),
        (lambda db: db.count("a", params={"x": None}), "WrongTypeError", r"params\['x'\]"),
        (lambda db: db.count("a", cancel=True), "WrongTypeError", "cancel"),
        (lambda db: db.count("a", sorce="x"), "WrongTypeError", "sorce"),
        (lambda db: db.count("knows+", timeout=1e-9), "TimedOutError", "time"),
        (lambda db: db.add(None), "WrongTypeError", "edges"),
        (lambda db: db.add(("x", "yes", "z")), "WrongTypeError", "row 0"),
        (lambda db: db.add([("x", "y", "z"), ("x", "y")]), "InvalidInputError", "row 1"),
        (
            lambda db: db.add([("x", "y", "z"), ("x", None, "z")]),
            "InvalidInputError",
            "row 1.*label",
        ),
        (
            lambda db: db.add([("x", "y", "z"), ("x", "y", "")]),
            "InvalidInputError",
            "row 1.*target",
        ),
        (lambda db: db.add([("x", "y", "z"), (True, "y", "z")]), "WrongTypeError", "row 1.*source"),
        (lambda db: db.remove([("ann", "likes", "cy"), 5]), "WrongTypeError", "row 1"),
        (lambda db: db.write([("x", "y", "z")]), "WrongTypeError", "batch"),
        (lambda db: db.import_files(5), "WrongTypeError", "files"),
        (lambda db: db.import_files("absent.csv"), "NotFoundError", "absent.csv"),
        (lambda db: db.build_index(progress=5), "WrongTypeError", "progress"),
        (lambda db: db.build_index(k=0), "InvalidArgumentError", "k"),
        (lambda db: waymarkdb.open(None), "WrongTypeError", "folder"),
        (lambda db: waymarkdb.open("a\0b"), "InvalidArgumentError", "folder"),
        (lambda db: waymarkdb.open(db.folder), "LockedError", "test.db"),
        (pickle.dumps, "WrongTypeError", "read_only"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(db, call, error, words):
    before = edges(db)
    with pytest.raises(waymarkdb.Error, match=words) as raised:
        call(db)
    assert type(raised.value).__name__ == error
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    assert edges(db) == before


def test_a_notebook_shows_escaped_names_and_uses_up_no_row(chain):
    chain.add([("<script>", "<b>", "a & \x1b")])
    rows = chain.query('"<b>"', paths=True)
    page = rows._repr_html_()
    assert "<td>&lt;script&gt;</td><td>a &amp; \\x1B</td>" in page
    assert "<b>" not in page and "1 row" in page
    assert len(rows.fetchall()) == 1
    assert chain.query("next+")._repr_html_().count("<tr>") == 21
    assert "did you mean next?" in chain.query("nxet")._repr_html_()


def test_everything_public_is_described():
    for name in set(waymarkdb.__all__) - {"UNLIMITED"}:
        value = getattr(waymarkdb, name)
        assert value.__doc__, name
        for member, method in inspect.getmembers(value, inspect.isfunction):
            assert member.startswith("_") or method.__doc__, f"{name}.{member}"


def test_the_package_needs_no_other(script):
    assert script("""
        import sys
        before = set(sys.modules)
        import waymarkdb
        db = waymarkdb.open("db", create=True)
        db.add([(1, 2, 3)])
        db.query("2")._repr_html_()
        print(*{name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
    """) == ["waymarkdb"]


def test_the_command_is_installed(db):
    db.close()
    for command in ([Path(sys.executable).parent / "waymark"], [sys.executable, "-m", "waymarkdb"]):
        printed = subprocess.check_output([*command, "query", db.folder, "likes"], text=True)
        assert printed == "source\ttarget\nann\tcy\n"


def test_an_error_that_names_a_flag_gives_its_keyword(db):
    with pytest.raises(waymarkdb.InvalidQueryError) as caught:
        db.count("ans(x) <- (x, knows, $who)")
    assert caught.value.__notes__ == ["In Python, --param is params="]
    assert db.count("knows", index="auto") == db.count("knows", index="never")
