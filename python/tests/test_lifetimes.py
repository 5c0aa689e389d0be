"""Closing, threads, signals and the end of the process."""

import contextlib
import gc
import itertools
import threading

import pyarrow
import pytest

import waymarkdb

# It would take days, in little memory.
ENDLESS = "ans(a, b, c, d, e, f) <- " + ", ".join(
    f"({x}, e, {y})" for x, y in itertools.combinations("abcdef", 2)
)
CLIQUE = [(i, "e", j) for i in range(200) for j in range(200)]
PRELUDE = f"""
        import os, signal, threading, time, waymarkdb
        db = waymarkdb.open("db", create=True)
        db.add((i, "e", j) for i in range(200) for j in range(200))
        ENDLESS = {ENDLESS!r}
"""


def test_closing_frees_the_folder_and_ends_what_reads_from_it(chain):
    rows, unread, snapshot = chain.query("next+"), chain.query("next"), chain.snapshot()
    next(rows)
    stream = pyarrow.RecordBatchReader.from_stream(chain.query("next"))
    table = chain.query("next").to_arrow()
    chain.close()
    chain.close()
    waymarkdb.open(chain.folder).close()

    uses = [rows.fetchall, unread.to_arrow, unread._repr_html_, snapshot.labels, chain.info]
    for use in [
        *uses,
        chain.batch,
        chain.snapshot,
        lambda: chain.add([]),
        lambda: chain.count("a"),
    ]:
        with pytest.raises(waymarkdb.ClosedError, match="database is closed"):
            use()
    with pytest.raises(OSError, match="database is closed"):
        stream.read_all()
    assert len(set(table["source"].to_pylist())) == 499


@pytest.mark.parametrize("order", list(itertools.permutations(range(4))))
def test_objects_may_be_collected_in_any_order(db, order):
    db.close()
    database = waymarkdb.open(db.folder, read_only=True)
    snapshot = database.snapshot()
    stream = pyarrow.RecordBatchReader.from_stream(snapshot.query("knows"))
    objects = dict(enumerate([database, snapshot, snapshot.query("knows"), stream]))
    sizes = [
        lambda database: database.count("knows"),
        lambda snapshot: snapshot.count("knows"),
        lambda rows: len(rows.fetchall()),
        lambda stream: stream.read_all().num_rows,
    ]
    del database, snapshot, stream
    for index in order:
        assert sizes[index](objects.pop(index)) == 2
    gc.collect(0)
    waymarkdb.open(db.folder).close()


@pytest.mark.parametrize("how", ["token", "rows", "close"])
def test_another_thread_runs_during_a_query_and_can_stop_it(empty, how):
    empty.add(CLIQUE, sync=False)
    token = waymarkdb.CancelToken()
    rows = empty.query(ENDLESS, cancel=token)
    timer = threading.Timer(0.05, {"token": token, "rows": rows}.get(how, token).cancel)
    if how == "close":
        timer = threading.Timer(0.05, empty.close)
    timer.start()
    with pytest.raises((waymarkdb.CancelledError, waymarkdb.ClosedError)):
        rows.count()
    timer.join()
    with pytest.raises(waymarkdb.Error):
        rows.fetchall()


def test_threads_share_a_database(chain):
    counts = []

    def work(number):
        for i in range(20):
            chain.add([(f"t{number}", "wrote", i)], sync=False)
            counts.append(len(chain.query("next+", source=400).fetchall()))

    threads = [threading.Thread(target=work, args=(number,)) for number in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert counts == [99] * 80
    assert chain.count("wrote") == 80


def test_a_callback_may_query_and_even_close(db):
    counts = []

    def progress(_):
        with contextlib.suppress(waymarkdb.ClosedError):
            counts.append(db.count("knows"))
        db.close()

    with pytest.raises(waymarkdb.CancelledError):
        db.build_index(progress=progress)
    assert counts == [2]
    with waymarkdb.open(db.folder) as again:
        assert again.info().index is None


def test_a_callback_that_writes_is_refused(db):
    with pytest.raises(waymarkdb.InvalidArgumentError, match="callback"):
        db.build_index(progress=lambda _: db.add([("a", "b", "c")]))


@pytest.mark.parametrize(
    "work",
    [
        "db.count(ENDLESS)",
        "db.query(ENDLESS).write_rows(os.devnull)",
        "db.query(ENDLESS).to_arrow()",
    ],
)
def test_ctrl_c_stops_work_and_leaves_the_database_usable(script, work):
    assert script(f"""{PRELUDE}
        import pyarrow
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {work}
        except KeyboardInterrupt:
            print(db.count("e"))
    """) == ["40000"]


def test_an_ignored_ctrl_c_stays_ignored(script):
    assert script(f"""{PRELUDE}
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            db.count(ENDLESS, timeout=0.4)
        except waymarkdb.TimedOutError:
            print("timeout")
    """) == ["timeout"]


def test_the_process_may_end_in_the_midst_of_work(script):
    assert script(f"""{PRELUDE}
        def work(query):
            while True:
                try:
                    db.count(query)
                except waymarkdb.Error:
                    pass
        rows = db.query("e+")
        next(rows)
        rows.cycle = rows
        for query in (ENDLESS, "e"):
            threading.Thread(target=work, args=(query,), daemon=True).start()
        time.sleep(0.1)
        print("ending")
    """) == ["ending"]


def test_a_forked_child_is_told_to_open_its_own(script):
    assert script(f"""{PRELUDE}
        rows = db.query("e")
        if os.fork() == 0:
            for use in (db.info, rows.fetchall, lambda: db.add([("a", "b", "c")])):
                try:
                    use()
                except waymarkdb.InvalidArgumentError as error:
                    print("forked" in str(error))
            print(waymarkdb.open("db", read_only=True).count("e"))
        else:
            print(os.wait()[1], rows.count())
    """) == ["True", "True", "True", "40000", "0", "40000"]
