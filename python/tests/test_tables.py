"""Dataframes, Arrow and NetworkX, in both directions."""

import random

import duckdb
import networkx
import pandas
import polars
import pyarrow
import pytest
from support import edges

import waymarkdb

COLUMNS = {"source": ["ann", "a rather longer name"], "label": ["knows", "ü"], "target": [1, -2]}
EDGES = {("ann", "knows", "1"), ("a rather longer name", "ü", "-2")}
MAKERS = {
    "pandas": pandas.DataFrame,
    "polars": polars.DataFrame,
    "lazy": polars.LazyFrame,
    "arrow": pyarrow.table,
    "duckdb": lambda columns: duckdb.from_arrow(pyarrow.table(columns)),
}


def tuples(table):
    return [tuple(row.values()) for row in table.to_pylist()]


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_table_is_added_and_removed(empty, make):
    empty.add(make(COLUMNS))
    assert edges(empty) == EDGES
    empty.add(make({"a": ["x"], "b": ["y"], "weight": [0.5]}), source="b", target="a", label="to")
    empty.add(make({"source": ["x"], "target": ["y"], "kind": ["by"]}), label="kind")
    empty.remove(make(COLUMNS))
    assert edges(empty) == {("y", "to", "x"), ("x", "by", "y")}


@pytest.mark.parametrize(
    "kind",
    [
        *(pyarrow.type_for_alias(f"{u}int{bits}") for u in ("", "u") for bits in (8, 16, 32, 64)),
        pyarrow.string(),
        pyarrow.large_string(),
        pyarrow.string_view(),
    ],
    ids=str,
)
@pytest.mark.parametrize("encoded", [False, True])
def test_every_layout_of_a_column_is_read(empty, kind, encoded):
    values = ["skipped", "short", "x" * 12, "y" * 13]
    if pyarrow.types.is_integer(kind):
        signed = pyarrow.types.is_signed_integer(kind)
        most = 2 ** (kind.bit_width - signed) - 1
        values = [5, 1, most, -most - 1 if signed else 0]
    column = pyarrow.array([None, *values], kind)
    if encoded:
        column = pyarrow.DictionaryArray.from_arrays(pyarrow.array(range(5), "int8"), column)
    column = pyarrow.chunked_array([column[2:3], column[3:3], column[3:]])
    empty.add(pyarrow.table({"source": column, "target": column}), label="is")
    assert edges(empty) == {(str(value), "is", str(value)) for value in values[1:]}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
@pytest.mark.parametrize("values", [["a", "b", None], [1, 2, None], ["a", "b", ""]], ids=str)
def test_a_missing_value_names_its_row_and_nothing_is_added(empty, make, values):
    with pytest.raises(waymarkdb.InvalidInputError, match=r"row 2 .*'target'"):
        empty.add(make({"source": ["x", "y", "z"], "target": values}), label="to")
    assert empty.info().vertices == 0


def test_rows_count_across_batches(empty):
    batches = [
        pyarrow.table({"source": ["a"] * 3, "target": ["b", "c", last]}) for last in ("d", None)
    ]
    with pytest.raises(waymarkdb.InvalidInputError, match="row 5 "):
        empty.add(pyarrow.concat_tables(batches), label="to")


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_a_wrong_column_is_named(empty, make):
    with pytest.raises(waymarkdb.InvalidArgumentError, match="no column 'source'; it has 'a', 'b'"):
        empty.add(make({"a": [1], "b": [2]}))
    with pytest.raises(waymarkdb.InvalidArgumentError, match="label of every edge"):
        empty.add(make({"source": [1], "target": [2]}))
    with pytest.raises(waymarkdb.InvalidArgumentError, match="'target' holds floating-point"):
        empty.add(make({"source": [1], "target": [2.5]}), label="to")


def test_pandas_may_hold_what_arrow_cannot(empty):
    frame = pandas.DataFrame(
        {0: ["a", 2**70], 1: [1, "b"], "other": [object(), None]}, index=[7, 7]
    )
    empty.add(frame, source=0, target=1, label="to")
    empty.add(pandas.DataFrame({"source": [], "label": [], "target": []}))
    assert edges(empty) == {("a", "to", "1"), (str(2**70), "to", "b")}
    with pytest.raises(waymarkdb.InvalidInputError, match=r"row 2 .*'source' is missing"):
        empty.add(pandas.DataFrame({"source": ["a", 1, pandas.NA], "target": "b"}), label="to")


def test_a_stream_that_fails_adds_nothing(empty):
    def batches():
        yield pyarrow.record_batch(COLUMNS)
        raise ValueError("the wire broke")

    stream = pyarrow.RecordBatchReader.from_batches(pyarrow.table(COLUMNS).schema, batches())
    with pytest.raises(waymarkdb.InvalidInputError, match="the wire broke"):
        empty.add(stream)
    assert empty.info().edges == 0


def test_an_answer_can_be_added(db):
    db.add(db.query("knows+"), label="reaches")
    db.add(db.query("ans(x, z, y) <- (x, knows, y), (y, knows, z)"))
    assert db.count("reaches") == 3
    assert db.query("cy").fetchall() == [("ann", "bob")]


def test_the_types_of_an_arrow_answer(db):
    table = db.query("likes/^knows", paths=True).to_arrow()
    table.validate(full=True)
    name = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    step = pyarrow.struct({"label": "string", "inverse": "bool", "to": "string"})
    assert table.schema.types == [name, name, pyarrow.uint64(), pyarrow.list_(step)]
    assert table["path"][0][1].as_py() == {"label": "knows", "inverse": True, "to": "bob"}
    assert db.query("absent").to_arrow().schema.names == ["source", "target"]
    assert db.query("ans() <- (x, knows, y)").to_arrow().num_rows == 1
    assert db.query("ans(x, x) <- (x, likes, y)").to_polars().columns == ["x", "x_1"]


@pytest.mark.parametrize("seed", range(5))
def test_every_reader_gets_the_same_rows(empty, seed):
    generator = random.Random(seed)
    names = [f"{i}é{'x' * generator.randrange(600)}" for i in range(40 * 3**seed // 10)]
    empty.add(((name, "e", generator.choice(names)) for name in names * 2), sync=False)

    def answer():
        return empty.query("e/e?/^e", lengths=True)

    expected = sorted(answer())
    table = answer().to_arrow()
    table.validate(full=True)
    assert sorted(tuples(table)) == expected
    assert sorted(answer().to_polars().rows()) == expected
    assert sorted(polars.DataFrame(answer()).rows()) == expected
    for categorical in (False, True):
        frame = answer().to_pandas(categorical=categorical)
        assert sorted(frame.itertuples(index=False, name=None)) == expected
        assert (frame["source"].dtype == "category") == categorical
    rows = answer()  # noqa: F841
    assert sorted(duckdb.sql("select * from rows").fetchall()) == expected


def test_paths_reach_every_reader(chain):
    def answer():
        return chain.query("next+", source=450, paths=True, sort=True)

    expected = [[step._asdict() for step in path] for *_, path in answer()]
    assert answer().to_arrow()["path"].to_pylist() == expected
    assert answer().to_polars()["path"].to_list() == expected
    assert [list(path) for path in answer().to_pandas()["path"]] == expected
    rows = answer()  # noqa: F841
    assert [path for (path,) in duckdb.sql("select path from rows").fetchall()] == expected


def test_a_huge_answer_streams(chain):
    rows = chain.query("ans(a, b, c, d) <- (a, next+, b), (c, next+, d)")  # noqa: F841
    assert len(duckdb.sql("select * from rows limit 5").fetchall()) == 5


def test_a_second_scan_is_an_error_not_an_empty_table(db):
    rows = db.query("knows")  # noqa: F841
    assert duckdb.sql("select count(*) from rows").fetchall() == [(2,)]
    with pytest.raises(duckdb.Error, match="already read"):
        duckdb.sql("select count(*) from rows").fetchall()


@pytest.mark.parametrize("method", ["to_arrow", "to_pandas", "to_polars", "to_networkx"])
def test_a_failure_keeps_its_class(db, method):
    rows = db.query("knows")
    rows.cancel()
    with pytest.raises(waymarkdb.CancelledError):
        getattr(rows, method)()


def test_pandas_works_without_pyarrow(script):
    assert script("""
        import sys
        sys.modules["pyarrow"] = None
        import pandas, waymarkdb
        db = waymarkdb.open("db", create=True)
        db.add(pandas.DataFrame({"source": [1], "target": ["b"]}), label="to")
        print(*db.query("to", lengths=True).to_pandas(categorical=True).iloc[0])
    """) == ["1", "b", "1"]


def test_a_networkx_graph_is_added(empty):
    graph = networkx.MultiDiGraph([(1, 2, {"label": "a"}), (1, 2, {"label": "b"})])
    graph.add_node("alone")
    empty.add(graph)
    empty.add(networkx.Graph([("x", "y")]), label="near")
    empty.add(networkx.DiGraph([("x", "z", {"kind": "far"})]), label="kind")
    empty.remove(networkx.DiGraph([(1, 2)]), label="b")
    assert edges(empty) == {
        ("1", "a", "2"),
        ("x", "near", "y"),
        ("y", "near", "x"),
        ("x", "far", "z"),
    }
    assert empty.count("id", source="alone") == 1
    with pytest.raises(waymarkdb.InvalidInputError, match="from 3 to 4 has no attribute 'label'"):
        empty.add(networkx.DiGraph([(1, 2, {"label": "c"}), (3, 4)]))
    with pytest.raises(waymarkdb.WrongTypeError, match=r"node \(0, 0\)"):
        empty.add(networkx.grid_2d_graph(2, 2), label="c")
    assert empty.count("c") == 0


def test_an_answer_becomes_a_networkx_graph(db):
    graph = db.query("knows+", source="ann", lengths=True).to_networkx()
    assert sorted(graph.edges(data="length")) == [("ann", "bob", 1), ("ann", "cy", 2)]
    graph = db.query("likes/^knows", paths=True).to_networkx()
    assert sorted(graph.edges(data="label")) == [("ann", "cy", "likes"), ("bob", "cy", "knows")]
    graph = db.query("ans(x, y, z) <- (x, knows, y), (y, knows, z)").to_networkx()
    assert list(graph.edges(data=True)) == [("ann", "cy", {"y": "bob"})]
    assert list(db.query("ans(x) <- (x, likes, y)").to_networkx()) == ["ann"]


def test_counts_and_missing_values_keep_their_types_in_tables(db):
    query = "ans(x, max(z), count(z)) <- (x, knows, y), optional (x, likes, z)"
    expected = [
        {"x": "ann", "max(z)": "cy", "count(z)": 1},
        {"x": "bob", "max(z)": None, "count(z)": 0},
    ]
    table = db.query(query, order_by="x").to_arrow()
    table.validate(full=True)
    assert (table.to_pylist(), table["count(z)"].type) == (expected, pyarrow.int64())
    assert db.query(query, order_by="x").to_polars().to_dicts() == expected
    frame = db.query(query, order_by="x").to_pandas()
    assert (frame["count(z)"].sum(), frame["max(z)"].isna().tolist()) == (1, [False, True])
    nothing = db.query("ans(min(x)) <- (x, hates, y)").to_arrow()
    nothing.validate(full=True)
    assert nothing.to_pylist() == [{"min(x)": None}]
