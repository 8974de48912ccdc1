"""Several workers on one file give what one worker gives."""

import gc
import random
from functools import partial
from pathlib import Path

import pytest

import opticode
from opticode.batch.inputs import Item
from opticode.batch.job import Job
from opticode.batch.pictures import Pictures
from opticode.batch.task import Claims, Task
from opticode.running.request import Request


@pytest.mark.parametrize("seed", range(60))
def test_any_interleaving_of_three_workers(toy, monkeypatch, seed):
    monkeypatch.setattr("opticode.batch.task._SECONDS_PER_HELPER", 0)
    chance = random.Random(seed)
    lines = chance.choices(
        ["code 1", "x", "raise", "lost 1", "lost 4", "blotted", "torn"], [20, 9, 2, 2, 2, 1, 1], k=20
    )
    request = Request.of(None, None, None, chance.choice([None, "2-9,12,15-", "3-14"]), None, False)
    job, item = Job(opticode.Pipeline.load("toy.yaml"), request, Pictures(Path.cwd())), Item(toy("a", *lines))
    task = Task(item, request.pages, "owner", shared=True)

    def work(name, held):
        claims = Claims(partial(task.claim, name), held)
        for page, ends in job.pages(item, claims.is_mine):
            yield
            task.put(name, page, ends)
            yield
        task.leave(name, claims.last_seen)

    working, pages = [work("owner", task.first)], []
    while working:
        working += [work(name, 0) for name in "ab" if chance.random() < 0.3 and task.enlist(name)]
        if next(worker := chance.choice(working), "done"):
            working.remove(worker)
        pages += task.pages(wait=False)
    assert [*pages, *task.pages()] == [page for page, _ in job.pages(item)]


@pytest.mark.parametrize("others", [0, 1])
def test_a_long_file_gains_a_second_process(cli, toy, others):
    files = [toy("a", "code 0", *(f"slow {number % 150}" for number in range(1, 200))), *[toy("b", "x")] * others]
    done = cli.toy(*files, "-j2", "--raw", "--once")
    assert done.out.split() == [str(number) for number in range(150)]
    assert len(list(Path().glob("pid-*"))) == 2


def test_a_helper_starts_while_the_first_frame_of_a_video_is_decoded(cli, toy):
    assert cli.toy(toy("a", "filmed", "code 7"), "-j2", "--raw").out.split() == ["2", "7"]


@pytest.mark.parametrize("flags", [["-j1"], ["--timeout", "60"]])
def test_a_decoding_process_has_one_thread_and_collects_garbage_after_its_first_page(cli, toy, monkeypatch, flags):
    monkeypatch.delenv("OPENCV_FOR_THREADS_NUM", raising=False)
    _, later = cli.toy(toy("a", "process", "process"), "--raw", *flags).out.splitlines()
    assert later == f"threads 1, pace {gc.get_threshold()[0]}"
