"""Runs that are killed, run out of disk, or start from awkward places."""

import fcntl
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from commands import ROOT, geneslope, read, snakemake

pytestmark = pytest.mark.slow

STAGES = ["pcs", "survey", "prepare", "screen", "clump", "select", "discover", "tables", "report"]
SNAKEMAKE = [sys.executable, "-P", "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "2"]


@pytest.fixture(scope="module")
def config(study):
    settings = study | {"traits": "height", "methods": "geneGSLOPE", "pcs": 1}
    return ["--config", *(f"{key}={value}" for key, value in settings.items())]


@pytest.fixture(scope="module")
def unbroken(config, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    snakemake(*config, cwd=folder)
    assert len(tables(folder / "results")) == 12
    return folder


def tables(outdir):
    return {str(path.relative_to(outdir)): path.read_bytes() for path in outdir.rglob("[!.]*.tsv*")}


def kill_in(stage, config, folder):
    run = psutil.Popen([*SNAKEMAKE, *config], cwd=folder, stderr=subprocess.DEVNULL)
    while run.poll() is None:
        with suppress(psutil.Error):
            processes = [run, *run.children(recursive=True)]
            # A job opens its log when it has done its imports, and begins to work.
            if any(
                re.search(rf"/{stage}\.[^/]*log$", file.path)
                for p in processes
                for file in p.open_files()
            ):
                for process in processes:
                    with suppress(psutil.Error):
                        process.kill()
                break
        time.sleep(0.005)
    assert run.wait() == -9, f"the run ended before {stage}"


def test_a_run_killed_in_each_stage_goes_on_to_the_same_tables(config, unbroken, tmp_path):
    expected, outdir = tables(unbroken / "results"), tmp_path / "results"
    for stage in STAGES:
        kill_in(stage, config, tmp_path)
        assert tables(outdir).items() <= expected.items()
    (outdir / "height/.loci.tsv.1.partial").write_text("locus\tmeth")
    snakemake(*config, cwd=tmp_path)
    assert tables(outdir) == expected
    assert not list(outdir.rglob("*.partial"))


def waiting_for(task, run):
    with suppress(psutil.Error):
        return [each for each in run.children(recursive=True) if task in each.cmdline()]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL, signal.SIGHUP])
def test_a_signal_stops_the_run_and_all_its_jobs(study, tmp_path, number):
    # Its log being a pipe that nobody reads, the job would never end by itself.
    (tmp_path / "results/height/logs").mkdir(parents=True)
    os.mkfifo(tmp_path / "results/height/logs/prepare.log")
    flags = [f"--{key}={value}" for key, value in study.items()]
    command = [sys.executable, "-P", "-m", "geneslope", "run", *flags, "--traits", "height"]
    with psutil.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: [
            signal.signal(n, signal.SIG_DFL) for n in (signal.SIGINT, signal.SIGHUP)
        ],
    ) as run:
        while not (clients := waiting_for("tasks.prepare", run)):
            assert run.poll() is None
            time.sleep(0.02)
        family, sockets = run.children(recursive=True), Path(clients[0].cwd())
        # A terminal that closes tells them all.
        for process in [run, *(family if number == signal.SIGHUP else [])]:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
        errors = run.communicate(timeout=60)[1]
    if number in (signal.SIGINT, signal.SIGTERM):
        assert run.returncode == 128 + number
        assert errors.splitlines()[-1].startswith("geneslope: error: the run was stopped")
    assert len(family) >= 3
    for process in psutil.wait_procs(family, timeout=5)[1]:
        assert process.status() == psutil.STATUS_ZOMBIE
    assert not sockets.exists()


def test_a_failed_write_is_the_last_line_and_leaves_nothing_stale(config, unbroken, tmp_path):
    shutil.copytree(unbroken, tmp_path, dirs_exist_ok=True)
    done = subprocess.run(
        [*SNAKEMAKE, *config, "min_maf=0.2"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        # As on a full disk, a write fails half-way.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
    )
    assert done.returncode
    assert "Traceback" not in done.stderr
    assert re.match(r"geneslope: error: results/\.work/", done.stderr.splitlines()[-1])
    assert not {"summary.tsv", "index.html"} & set(os.listdir(tmp_path / "results"))  # noqa: PTH208
    snakemake(*config, cwd=tmp_path)
    assert tables(tmp_path / "results") == tables(unbroken / "results")


def test_a_second_run_leaves_the_folder_of_the_first_alone(config, unbroken):
    before = tables(unbroken / "results")
    with (unbroken / "results/.work/.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        output = snakemake(*config, "target_q=0.3", cwd=unbroken, succeed=False)
    assert "another run is writing to this folder" in output.splitlines()[-1]
    assert tables(unbroken / "results") == before


def test_awkward_and_read_only_paths_then_an_edit_that_keeps_size_and_time(
    cohort, unbroken, tmp_path
):
    folder = tmp_path / 'Zoë\'s "data" {v1} [a] $HOME'
    files = cohort.write(folder)
    for path in folder.iterdir():
        path.chmod(0o444)
    outdir = folder / "out {trait} 体重"
    flags = [f"--{key}={value}" for key, value in files.items()] + ["--outdir", outdir]
    flags += ["--methods", "geneGSLOPE", "--pcs", 1]
    assert str(outdir / "index.html") in geneslope("run", *flags, cwd=folder)
    assert tables(outdir / "height") == tables(unbroken / "results/height")

    traits, status = folder / "traits.tsv", (folder / "traits.tsv").stat()
    traits.chmod(0o644)
    traits.write_text(traits.read_text().replace("height\tweight", "weight\theight"))
    os.utime(traits, ns=(status.st_atime_ns, status.st_mtime_ns))
    before = read(outdir / "summary.tsv").set_index("trait").sigma
    geneslope("run", *flags, "--traits", "height", cwd=folder)
    assert read(outdir / "summary.tsv").set_index("trait").sigma.to_dict() == {
        "height": before.weight
    }
    assert "weight" not in (outdir / "index.html").read_text().partition("<body")[2]


def test_the_kernels_run_where_no_cache_can_be_written(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "geneslope", tmp_path / "geneslope", ignore=ignored)
    # A file in the place of each folder stops root too.
    for folder in [package, *filter(os.path.isdir, package.rglob("*"))]:
        (folder / "__pycache__").touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(package / "__pycache__"))
    code = "from geneslope import slope; print(slope.__file__, slope.prox([3, 1], [2, 2]))"
    output = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=nowhere, text=True
    )
    assert output == f"{package}/slope/__init__.py [1. 0.]\n"
