"""The same tiles on a real Dask cluster: separate processes on loopback."""

import json
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest
from scenes import COMMAND, cli, village

import rmwgeo

distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")


@pytest.fixture
def cluster(tmp_path):
    def start(*arguments):
        folder = tmp_path / f"machine{len(processes)}"
        folder.mkdir()
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        processes.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    processes, card = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(card))
        while not (card.exists() and card.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_may_die_mid_run(cluster, demo_out, tmp_path):
    (address, workers), out = cluster, tmp_path / "out"
    arguments = ["run", rmwgeo.demo_folder(), "-o", out, "--tile", 50, "--reflections", 2, "--scheduler", address]
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.PIPE, text=True) as process:
        while (finished := len(list(out.glob(".rmwgeo/tiles/*.npz")))) < 8:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.01)
        workers[1].kill()
        assert process.wait(300) == 0, process.stderr.read()
    remote, local = rmwgeo.read_results(out), rmwgeo.compute(rmwgeo.demo_folder(), reflections=2, tile=50)
    assert finished < remote.info["tiles"]["computed"] / 2
    for name in ("facades", "grid", "contributions"):
        pd.testing.assert_series_equal(getattr(remote, name)["lden"], getattr(local, name)["lden"], check_exact=True)


def test_cnossos_runs_on_a_cluster_as_at_home(cluster):
    settings = {"method": "cnossos", "favourable": "nl", "grid": None}
    local = rmwgeo.compute(**village(), **settings)
    remote = rmwgeo.compute(**village(), **settings, scheduler=cluster[0])
    pd.testing.assert_frame_equal(remote.facades, local.facades, check_exact=True)


def test_a_lost_scheduler_fails_the_run_and_leaves_no_results(cluster, tmp_path):
    (address, (scheduler, *_)), out = cluster, tmp_path / "out"
    arguments = ["run", rmwgeo.demo_folder(), "-o", out, "--tile", 50, "--reflections", 3, "--scheduler", address]
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.PIPE, text=True) as process:
        while not list(out.glob(".rmwgeo/tiles/*.npz")):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.01)
        scheduler.kill()
        said = process.communicate(timeout=300)[1]
    assert process.returncode == 1 and "scheduler" in said and "Traceback" not in said
    assert not (out / "results.gpkg").exists()


def test_no_scheduler_is_a_clear_error(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert (
            "No Dask scheduler"
            in cli("run", rmwgeo.demo_folder(), "-o", tmp_path, "--scheduler", address, status=2).stderr
        )


def test_a_worker_of_another_version_is_refused():
    from rmwgeo.running.jobs import solve

    with pytest.raises(rmwgeo.RunError, match="another version"):
        solve(None, "other", list)
