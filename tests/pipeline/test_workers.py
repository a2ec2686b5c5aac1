"""Runs that span several processes give the numbers of a run in one."""

import subprocess
import time

import distributed
import pandas as pd
import psutil
import pytest

from napari_boiling import InputError, run
from napari_boiling.pipeline import cluster as clusters
from napari_boiling.pipeline.chunks import Filler
from napari_boiling.results.store import Results
from tests.campaign.rakes import write_sweep
from tests.pipeline.cases import COMMAND, assert_same_numbers, write_wall


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run(write_wall(folder, frames=300), out=folder / "results", workers=1)
    return folder


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_killed_runs_resume_to_the_same_numbers(finished, tmp_path):
    out = tmp_path / "results"
    wall = out / "fields.zarr" / "wall"
    # While the arrays are made, within a chunk, with workers going, and within the summary.
    moments = [
        (wall / "time", 1),
        (wall / "heat_flux" / "1.0.0", 1),
        (wall / "heat_flux" / "2.0.0", 2),
        (wall / "dryout_frequency", 1),
    ]
    for sign, count in moments:
        arguments = ["run", finished, "--out", out, "--workers", str(count)]
        with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.DEVNULL) as process:
            wait_for(lambda sign=sign, process=process: sign.exists() or process.poll() is not None)
            children = psutil.Process(process.pid).children()
            process.kill()
        assert not (out / "report.html").exists()
        wait_for(lambda children=children: not any(map(is_alive, children)))
    assert_same_numbers(run(finished, out=out), finished / "results")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_cluster_runs_a_campaign_and_survives_the_loss_of_a_worker(
    finished, tmp_path, monkeypatch
):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster:
        address, sweep = cluster.scheduler_address, write_sweep(tmp_path / "sweep")
        with monkeypatch.context() as patch:
            patch.delattr(Filler, "fill")  # so that no frame can be computed in this process
            campaign = run(sweep, out=tmp_path / "campaign", scheduler=address)
        curve = pd.read_csv(campaign / "tables" / "boiling_curve.csv")
        assert list(curve["heat_flux [W/m^2]"]) == pytest.approx([4e4, 12e4])

        victims = [cluster.workers[0].pid]

        def kill_one(task, done, total):
            if task == "Wall frames" and done > 0 and victims:
                assert done < total
                psutil.Process(victims.pop()).kill()

        results = run(finished, out=tmp_path / "results", scheduler=address, progress=kill_one)
    assert not victims
    assert_same_numbers(results, finished / "results")

    monkeypatch.setattr(clusters, "_SECONDS_TO_CONNECT", 0.2)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        run(finished, out=tmp_path / "none" / "results", scheduler=address)


def one_worker(*, in_this_process):
    return distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=not in_this_process,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
    )


def test_a_worker_with_another_release_is_refused(finished, tmp_path, monkeypatch):
    shadow = tmp_path / "old" / "napari_boiling"
    shadow.mkdir(parents=True)
    (shadow / "__init__.py").touch()
    (shadow / "version.py").write_text('VERSION = "0.0.1"')
    monkeypatch.syspath_prepend(shadow.parent)
    with (
        one_worker(in_this_process=False) as cluster,
        pytest.raises(InputError, match=r"has release 0\.0\.1 of napari-boiling, and this is"),
    ):
        run(finished, out=tmp_path / "results", scheduler=cluster.scheduler_address)
    assert not Results(tmp_path / "results").groups["wall"].computed.any()


@pytest.mark.parametrize(("lost", "message"), [("workers", "lost all"), ("scheduler", "is gone")])
def test_a_cluster_that_goes_away_says_how_to_resume(
    finished, tmp_path, monkeypatch, lost, message
):
    monkeypatch.setattr(clusters, "_SECONDS_WITHOUT_WORKERS", 0.5)
    with one_worker(in_this_process=True) as cluster:
        victims = [cluster.workers[0] if lost == "workers" else cluster.scheduler]

        def stop(task, done, total):
            if task == "Wall frames" and done and victims:
                cluster.sync(victims.pop().close)

        with pytest.raises(InputError, match=f"{message}.*same command then goes on"):
            run(finished, out=tmp_path, scheduler=cluster.scheduler_address, progress=stop)
        cluster.scheduler_comm.timeout = 0.1  # or closing would wait for the scheduler
    assert Results(tmp_path).groups["wall"].computed[:50].all()
