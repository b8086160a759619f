"""A real Dask scheduler and two worker processes, on loopback and in folders of their own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client

import platoon_traci
from platoon_traci import bundled
from platoon_traci.studies import cluster as on_cluster
from tests.studies.probe import files_in, has_ended, table, wait_until

_LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    processes = []

    def start(role, *options):
        folder = tmp_path_factory.mktemp(role)
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *_LOOPBACK, *options]
        with (folder / "log").open("w") as log:
            environment = os.environ | {"TMPDIR": str(folder)}
            processes.append(subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log))
        return folder

    try:
        file = start("scheduler", "--port=0", "--scheduler-file=address.json") / "address.json"
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        folders = [start("worker", address, "--nthreads=2", "--no-nanny") for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield SimpleNamespace(address=address, client=client, folders=folders)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def sweep(study, out, **options):
    return platoon_traci.sweep(study, out=out, report=False, quiet=True, **options)


def test_one_job_two_jobs_and_a_cluster_without_our_files_give_the_same_table(cluster, tmp_path, monkeypatch):
    home = tmp_path / "my décor"
    roads = Path(shutil.copytree(bundled.SCENARIOS / "merge", home / "roads"))
    (home / "study" / "out").mkdir(parents=True)
    (home / "study" / "my.sumocfg").write_text(
        '<configuration><net-file value="../roads/merge.net.xml"/>'
        f'<route-files value="{roads / "merge.rou.xml"}"/>'
        '<gui-settings-file value="view.xml"/><summary-output value="out/summary.xml"/></configuration>',
        encoding="utf-8",
    )
    (home / "study" / "view.xml").write_text("<viewsettings/>")
    (home / "study" / "own_gap.py").write_text("GAP = 12")
    law = (bundled.CONTROLLERS / "cp.py").read_text().replace("return self.gap", "return GAP")
    (home / "study" / "law.py").write_text(f"from own_gap import GAP\n{law}", encoding="utf-8")
    study = home / "study" / "s.toml"
    study.write_text('scenario = "my.sumocfg"\nend = 30\n[vary]\ncontroller = ["law.py", "acc"]')
    one, two = sweep(study, "one", jobs=1), sweep(study, "two", jobs=2)
    assert one.complete
    assert one.runs["following_share"].min() > 0
    assert one.runs["mean_gap"].is_unique

    # On one machine the workers could read the originals, so these are spoilt once they have been sent.
    sent = {}
    read = on_cluster.shipping.read_for_shipping

    def read_and_spoil(path, digest):
        sent[Path(path)] = content = read(path, digest)
        if len(sent) == 6:
            for file in sent:
                file.write_text("gone")
        return content

    monkeypatch.setattr(on_cluster.shipping, "read_for_shipping", read_and_spoil)
    remote = sweep(study, "remote", scheduler=cluster.address)
    assert (roads / "merge.rou.xml").read_text() == "gone"
    assert len({(each.path / "runs.csv").read_text() for each in (one, two, remote)}) == 1
    assert not files_in(home / "study" / "out")


def test_a_kept_folder_comes_back_and_nothing_stays_on_the_workers(cluster):
    study = {"scenario": "highway.sumocfg", "end": 2, "sumo_args": ["--tripinfo-output", "trips.xml"]}
    result = sweep(study, "kept", scheduler=cluster.client, keep_trajectories=True)
    run = platoon_traci.load(result.path / result.runs["folder"][0])
    assert len(run.trajectories) > 0
    assert (run.path / "sumo" / "trips.xml").exists()
    assert all(Path(file).is_relative_to(bundled.SCENARIOS) for file in run.summary["inputs"])
    assert not [path for folder in cluster.folders for path in folder.glob("platoon-traci-*")]


def test_a_worker_with_another_release_makes_no_run(cluster, monkeypatch):
    monkeypatch.setattr(on_cluster, "program_digest", lambda: "another")
    assert (
        "differs from yours" in sweep({"leader": "paper"}, "out", scheduler=cluster.client).runs["error"][0]
    )


def test_runs_end_with_a_killed_sweep_and_go_on_without_a_killed_worker(cluster, probe, undisturbed):
    probe.study.write_text(probe.study.read_text().replace(", 3, 4, 5, 6", ""))
    hold = probe.sign("hold-2")
    process = probe.start("--scheduler", cluster.address)
    run = probe.process_of(2)
    process.kill()
    process.communicate()
    wait_until(lambda: has_ended(run))

    process = probe.start("--scheduler", cluster.address)
    wait_until(lambda: probe.marks().count(2) == 2)
    run = probe.process_of(2)
    run.parent().kill()
    wait_until(lambda: has_ended(run))
    hold.unlink()
    process.communicate(timeout=120)
    assert process.returncode == 0
    assert table("results/probe") == undisturbed[:3]
