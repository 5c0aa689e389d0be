"""A read-only database in other processes."""

import multiprocessing
import operator
import pickle
import random

import dask.bag
import distributed
import pytest

import waymarkdb


@pytest.fixture
def reader(empty):
    generator = random.Random(1)
    empty.add((generator.randrange(300), "road", generator.randrange(300)) for _ in range(400))
    empty.close()
    with waymarkdb.open(empty.folder, read_only=True) as database:
        yield database


def test_it_pickles_as_its_folder(reader, monkeypatch):
    monkeypatch.chdir(reader.folder.parent)
    with waymarkdb.open(reader.folder.name, read_only=True) as relative:
        pickled = pickle.dumps(relative)
    monkeypatch.chdir("/")
    assert len(pickled) < 1000
    with pickle.loads(pickled) as copy:
        assert copy.read_only
        assert copy.count("road+") == reader.count("road+")


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_of_processes_can_query(reader, method):
    with multiprocessing.get_context(method).Pool(2) as pool:
        counts = pool.map_async(operator.methodcaller("count", "road+"), [reader] * 4).get(120)
    assert counts == [reader.count("road+")] * 4


def test_dask_workers_each_take_a_share_of_the_sources(reader):
    def reached(sources, db):
        return db.query("road+", source=sources, lengths=True).fetchall()

    sources = [name for (name,) in reader.query("ans(x) <- (x, road, y)")]
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster),
    ):
        rows = dask.bag.from_sequence(sources, npartitions=6).map_partitions(reached, reader)
        assert sorted(rows.compute()) == sorted(reader.query("road+", lengths=True))
