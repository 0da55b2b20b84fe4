"""Each fault is injected for real. It gets a clear message, and nothing that was stored is lost."""

import errno
import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path
from threading import Thread

import pytest
from cityloom.cli import main
from cityloom.core.edits.editor import Editor
from cityloom.core.edits.growing import grow
from cityloom.core.errors import CityloomError
from cityloom.core.execution.executor import Executor
from cityloom.core.generation.pipeline import Generator
from cityloom.core.jobs.job import Job, mesh_path
from cityloom.core.jobs.messages import Request
from cityloom.core.jobs.process import WorkerProcess
from cityloom.core.storage.codec import encode_chunk
from cityloom.core.storage.locking import locked, settle
from cityloom.core.storage.store import HEADER_NAME, WorldFolder
from layout_checks import assert_whole, inside, stored_bytes

psutil = pytest.importorskip("psutil")


def wait_for(condition):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


def undisturbed(chunks):
    return {coord: encode_chunk(chunk) for coord, chunk in chunks.items()}


@pytest.fixture
def two_processes(monkeypatch):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two cores")
    monkeypatch.setenv("CITYLOOM_PROCESSES", "2")


@pytest.mark.slow
def test_a_run_killed_at_random_moments_leaves_no_process_and_resumes_to_the_same_world(tmp_path, chunks):
    (tmp_path / "a.toml").write_text("seed = 1\nrelief = 2.5")
    world, rng = WorldFolder(tmp_path / "town"), random.Random(0)
    arguments = ["generate", str(world.path), "--settings", str(tmp_path / "a.toml"), "--device", "cpu"]
    # A run would wait for ever to write its last chunk to this pipe, so it cannot end before it is killed.
    last = world.chunk_path((0, 0))
    pipe = last.with_name(f".{last.name}.partial")
    for moment in ((world.path / HEADER_NAME).exists, world.coords):
        run = subprocess.Popen([sys.executable, "-P", "-m", "cityloom", *arguments], stderr=subprocess.DEVNULL)
        wait_for(moment)
        time.sleep(rng.uniform(0, 0.8))
        workers = psutil.Process(run.pid).children(recursive=True)
        run.kill()
        run.wait()
        wait_for(lambda workers=workers: have_ended(workers))
        assert workers and len(world.coords()) < 4
        if not pipe.exists():
            pipe.parent.mkdir(exist_ok=True)
            os.mkfifo(pipe)
    pipe.unlink()
    assert main(arguments) == 0
    assert stored_bytes(world) == undisturbed(chunks)


@pytest.mark.tools
def test_helpers_match_one_process_even_if_one_dies_and_none_outlives_its_worker(world, chunks, meshes, two_processes):
    worker = WorkerProcess()
    with Job(warm=worker) as job:
        job.start(Request(str(world.path), generate=[(-1, -1), (0, -1)], device="cpu", mesh=[(0, 0)]))
        list(job.events())
        assert stored_bytes(world) == undisturbed(chunks)
        meshes[0, 0].save(job.folder / "alone.npz")
        assert mesh_path(job.folder, (0, 0)).read_bytes() == (job.folder / "alone.npz").read_bytes()
    helpers = psutil.Process(worker.pid).children()
    max(helpers, key=lambda helper: helper.cpu_times().user).kill()
    with Job(warm=worker) as job:
        job.start(Request(str(world.path), mesh=[(0, 0), (-1, 0)]))
        assert sorted(event["meshed"] for event in job.events() if "meshed" in event) == [[-1, 0], [0, 0]]
    worker.close()
    wait_for(lambda: have_ended(helpers))


def test_a_dead_worker_is_reported_with_its_helpers_gone_and_the_next_job_starts_another(world, two_processes):
    worker, before = WorkerProcess(), stored_bytes(world)
    with Job(warm=worker) as job, pytest.raises(CityloomError, match="worker stopped .* killed.*stored are kept"):
        job.start(Request(str(world.path), generate=[(3, 3)], device="cpu"))
        wait_for(job.poll)
        helpers = psutil.Process(worker.pid).children()
        psutil.Process(worker.pid).kill()
        list(job.events())
    wait_for(lambda: helpers and have_ended(helpers))
    with Job(warm=worker) as job:
        job.start(Request(str(world.path), edits=[{"do": "lock", "kind": "chunk", "x": 1, "y": 1}]))
        list(job.events())
    worker.close()
    assert stored_bytes(world) == before and world.header().is_locked((0, 0))


@pytest.mark.parametrize("has_low_priority", [False, True])
def test_a_worker_and_its_helpers_have_a_low_priority_only_if_asked(world, two_processes, has_low_priority):
    worker = WorkerProcess(has_low_priority=has_low_priority)
    with Job(warm=worker) as job:
        job.start(Request(str(world.path), edits=[{"do": "lock", "kind": "chunk", "x": 1, "y": 1}]))
        list(job.events())
    process = psutil.Process(worker.pid)
    niceness = [each.nice() for each in (process, *process.children())]
    worker.close()
    assert len(niceness) > 1 and all((each > psutil.Process().nice()) == has_low_priority for each in niceness)


def test_a_warm_worker_deletes_the_folders_of_its_jobs(world):
    worker = WorkerProcess()
    with Job(warm=worker) as job:
        job.start(Request(str(world.path), edits=[{"do": "lock", "kind": "chunk", "x": 1, "y": 1}]))
        list(job.events())
    assert not job.folder.exists()
    wait_for(lambda: not any(path.is_dir() for path in worker.folder.iterdir()))
    worker.close()


@pytest.mark.slow
def test_work_on_a_chunk_can_be_stopped_among_its_buildings_and_then_gives_the_same_chunk(generator, chunks):
    reports = []

    def give_way(stage):
        reports.append(stage)
        if reports.count("buildings") in (3, 60):
            reports.append("buildings")
            raise InterruptedError

    stopped = Generator(generator.settings, device="cpu", report=give_way)
    for _ in range(2):
        with pytest.raises(InterruptedError):
            stopped.chunk((0, 0))
    assert stopped.chunk((0, 0)) == chunks[0, 0]


@pytest.mark.slow
def test_a_warm_worker_prepares_the_same_chunks_ahead(world, chunks):
    worker = WorkerProcess()
    world.remove((0, 0))
    world.remove((-1, 0))
    with Job(warm=worker) as job:
        job.start(Request(str(world.path), generate=[(0, 0)], device="cpu", prepare=True))
        list(job.events())
    wait_for(lambda: list(worker.folder.glob("*-*.npz")))
    with Job(warm=worker) as job:
        job.start(Request(str(world.path), generate=[(-1, 0)], device="cpu", mesh=[(-1, 0)]))
        labels = {event["label"] for event in job.events() if "label" in event}
        assert mesh_path(job.folder, (-1, 0)).is_file() and "buildings" not in labels
    worker.close()
    assert world.read((-1, 0)) == encode_chunk(chunks[-1, 0])


@pytest.mark.tools
def test_a_cluster_that_loses_a_worker_makes_the_same_world(world, chunks):
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        (nanny,), warnings = cluster.workers.values(), []

        def kill_it_at_work():
            wait_for(
                lambda: any(
                    "make_tile" in str(task) for w in cluster.scheduler.workers.values() for task in w.processing
                )
            )
            time.sleep(1)
            psutil.Process(nanny.pid).kill()

        Thread(target=kill_it_at_work, daemon=True).start()
        executor = Executor(scheduler=cluster.scheduler_address, warn=warnings.append)
        assert sorted(grow(world, list(chunks), executor=executor)) == [(-1, -1), (0, -1)]
    assert stored_bytes(world) == undisturbed(chunks)
    assert len(warnings) == 1 and "died; its chunks are being made again" in warnings[0]


def test_a_full_disk_is_named_and_changes_nothing(world, chunks, monkeypatch):
    def files():
        return {path: path.read_bytes() for path in world.path.rglob("*") if path.is_file() and path.name != ".lock"}

    def fill_up(descriptor):
        if os.fstat(descriptor).st_size > 5000:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    class Ready(Executor):
        def make(self, recipe, coords):
            return ((coord, encode_chunk(chunks[coord])) for coord in coords)

    before = files()
    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(CityloomError, match="0_m1.chunk: No space left"):
        list(grow(world, [(0, -1)], executor=Ready()))
    with pytest.raises(CityloomError, match="No space left"):
        Editor(world).reroll_block(*inside(chunks[0, 0].buildings[0]), buildings_only=True)
    assert files() == before


def test_a_change_that_is_killed_while_it_is_stored_is_finished_by_the_next_run(world, chunks, monkeypatch):
    before, move = stored_bytes(world), Path.replace

    def die_at_second_chunk(path, target):
        if target.parent == world.path / "chunks" and stored_bytes(world) != before:
            raise KeyboardInterrupt
        return move(path, target)

    place = inside(min(chunks[0, 0].buildings, key=lambda each: each.footprint.bounds[0]))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", die_at_second_chunk)
        Editor(world).reroll_block(*place, buildings_only=True)
    settle(world)
    assert all(content != before[coord] for coord, content in stored_bytes(world).items())
    assert_whole(world)


def test_a_damaged_chunk_is_named_and_can_be_made_again(world, chunks, tmp_path, capfd):
    world.write((0, 0), world.read((0, 0))[:999])
    assert main(["export", str(world.path), str(tmp_path / "a.geojson")]) == 1
    assert "0_0.chunk is damaged" in capfd.readouterr().err
    assert main(["remove", str(world.path), "--chunk", "0,0"]) == 0
    assert stored_bytes(world) == {(-1, 0): encode_chunk(chunks[-1, 0])}


@pytest.mark.parametrize("command", ["extend --chunk 3,3", "reroll --chunk 0,0", "remove --chunk 0,0", "update"])
def test_a_world_that_is_busy_or_newer_is_refused_and_left_alone(world, capfd, command):
    name, *options = command.split()
    before = stored_bytes(world)
    with locked(world):
        assert main([name, str(world.path), *options]) == 1
    assert "another run is writing" in capfd.readouterr().err
    (world.path / "world.json").write_text(newer := json.dumps({"cityloom": "world", "format": 99}))
    assert main([name, str(world.path), *options]) == 1
    assert "newer Cityloom" in capfd.readouterr().err
    assert stored_bytes(world) == before and (world.path / "world.json").read_text() == newer
