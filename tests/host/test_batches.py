import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

from opticode.batch.cluster import ahead
from opticode.batch.inputs import Item

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def pile(toy, cli):
    """Forty files of three pages. Returns their results. The middle one waits while the file `gate` exists."""
    for number in range(40):
        middle = f"gate {Path('gate').absolute()} x" if number == 20 else "nothing"
        toy(f"in/{number:02}", f"code {number}", middle, "torn" if number == 3 else "code end")
    expected = cli.toy("in", "-j1", "--format", "jsonl").stdout
    Path("gate.reached").unlink()
    return expected


@contextmanager
def held_midway(cli, *arguments):
    """Give a run that waits at the gate, and the ids of the waiting process and of its parent."""
    Path("gate").touch()
    reached = Path("gate.reached")
    command = [*cli.decode, "in", "-o", "out.jsonl", *arguments]
    heed_interrupts = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore them
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_interrupts) as process:
        try:
            wait_for(
                lambda: reached.exists() and reached.read_text() and Path("out.jsonl").read_text().count("\n") >= 60
            )
            yield process, *map(int, reached.read_text().split())
        finally:
            process.kill()
            Path("gate").unlink(missing_ok=True)


@pytest.mark.parametrize("jobs", [[], ["-j3"]])
def test_workers_give_the_same_output(cli, pile, jobs):
    assert cli.toy("in", "--format", "jsonl", *jobs).stdout == pile


def test_only_a_window_of_files_is_in_flight():
    submitted = []
    for index, _ in enumerate(ahead((Item(str(n)) for n in range(100)), submitted.append, lambda: 8)):
        assert len(submitted) == min(index + 8, 100)


def test_a_death_or_an_overrun_costs_one_file_and_keeps_its_earlier_pages(cli, toy, write):
    files = [toy("a", "code 1", "crash"), toy("b", "code 2"), toy("c", f"gate {write('gate', '')}"), toy("d", "code 4")]
    pages = cli.pages(*files, "-j1", "--timeout", "0.5")
    assert [(page["source"], page["page"], page["status"]) for page in pages] == [
        ("a", 1, "ok"),
        ("a", 2, "error"),
        ("b", 1, "ok"),
        ("c", 1, "error"),
        ("d", 1, "ok"),
    ]
    assert "the worker died" in pages[1]["error"]
    assert "timeout of 0.5 s" in pages[3]["error"]


def test_workers_take_turns_at_one_off_work_and_it_is_announced_once(cli, toy):
    done = cli.toy(*(toy(name, "compile busy") for name in "abc"), "-j3", "--timeout", "60")
    assert (done.returncode, done.err.count("compiling")) == (0, 1)


@pytest.mark.parametrize(("stop", "jobs"), [("SIGKILL", "-j2"), ("SIGKILL", "-j1"), ("SIGINT", "-j2")])
def test_resume_after_a_signal(cli, pile, stop, jobs):
    with held_midway(cli, jobs) as (process, waiting, _):
        assert "another run is writing" in cli.toy("in", "-o", "out.jsonl", "--resume").err
        process.send_signal(getattr(signal, stop))
        assert process.wait(60) == (130 if stop == "SIGINT" else -9)
        wait_for(lambda: gone(waiting))
        assert "Traceback" not in process.stderr.read()
    Path("in/00").write_text("spoilt, but finished files are not read again")
    done = cli.toy("in", "-o", "out.jsonl", "--resume", "-j1")
    assert Path("out.jsonl").read_bytes() == pile
    assert done.returncode == 1
    assert "40 files: 39 with codes (80 in all), 0 with none, 1 with errors" in done.err


def test_resume_from_any_cut(here, toy):
    files = [toy("a", "code 1", "code 2"), "a", toy("b", "nothing"), "-j1"]
    whole = here(*files, "--format", "jsonl").out.encode()
    ends = [index + 1 for index, byte in enumerate(whole) if byte == 10]
    for cut in 0, 5, ends[0] - 1, ends[2], ends[2] + 40, len(whole):
        Path("out.jsonl").write_bytes(whole[:cut])
        assert here(*files, "-o", "out.jsonl", "--resume").returncode == 4
        assert Path("out.jsonl").read_bytes() == whole


def test_resume_passes_over_blank_lines(here, toy):
    files = [toy("a", "code 1"), toy("b", "code 2"), toy("c", "code 3")]
    first, _, last = here(*files, "--format", "jsonl").out.splitlines()
    Path("out.jsonl").write_text(f"{first}\n \n{last}\n\n")
    assert here(*files, "-o", "out.jsonl", "--resume").returncode == 0
    assert [json.loads(line)["source"] for line in Path("out.jsonl").read_text().splitlines() if line.strip()] == [
        *"acb"
    ]


def test_resume_with_other_inputs_loses_nothing(cli, toy):
    cli.toy(toy("a", "code 1"), toy("b", "code 2"), "-o", "out.jsonl", "--resume", "-j1")
    cli.toy("./a", toy("c", "code 3"), "-o", "out.jsonl", "--resume")
    assert [json.loads(line)["source"] for line in Path("out.jsonl").read_text().splitlines()] == ["a", "b", "c"]


def test_resume_refuses_another_pipeline_s_results(cli, toy):
    cli.toy(toy("a", "code 1"), "-o", "out.jsonl")
    before = Path("out.jsonl").read_bytes()
    done = cli.toy("a", "-o", "out.jsonl", "--resume", "--set", "say.word=other")
    assert (done.returncode, "different pipeline" in done.err) == (2, True)
    assert Path("out.jsonl").read_bytes() == before


def test_a_terminal_shows_a_progress_bar(cli, pile):
    ours, theirs = os.openpty()
    command = [*cli.decode, "in", "-j1", "--format", "jsonl", "-o", "out"]
    shown = b""
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}), suppress(OSError):
        os.close(theirs)
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    assert b"40/40" in shown
    assert Path("out").read_bytes() == pile


def test_a_cluster_that_loses_a_worker_midway(cli, pile, toy):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster:
        address = cluster.scheduler_address
        with held_midway(cli, "--scheduler", address) as (process, waiting, dask_worker):
            os.kill(dask_worker, signal.SIGKILL)
            wait_for(lambda: gone(waiting))
            Path("gate").unlink()
            assert process.wait(120) == 1
        assert Path("out.jsonl").read_bytes() == pile
        pages = cli.pages(toy("a", "crash"), toy("b", "code 1"), "--scheduler", address)
        assert [page["status"] for page in pages] == ["error", "ok"]
