"""No command destroys input or earlier results, and no failure costs more than its own page."""

import json
import os
import pickle
import sys
from pathlib import Path

import pytest

import opticode

RELEASED = Path(__file__).with_name("released")
TRACE = "".join(f"{n % 7 * 100}\n" for n in range(200))
INPUTS = {
    "scan.pdf": "%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\n",
    "trace.csv": "time,volts\n" + TRACE.replace("\n", ",0.5\n"),
    "trace.txt": TRACE,
    "picture.pgm": "P2\n2 1\n255\n0 255\n",
}


def written():
    pages = map(json.loads, Path("out.jsonl").read_text().splitlines())
    return [(page["source"], page["page"], page["error"] or page["results"][0]["text"]) for page in pages]


@pytest.mark.parametrize("form", ["text", "jsonl", "csv", "zbar", "raw"])
def test_output_replaces_its_own_kind_and_no_input(here, toy, write, form):
    toy("a", "code 1")
    for name, content in INPUTS.items():
        done = here("--format", form, "-o", write(name, content), "a")
        assert (done.returncode, Path(name).read_text()) == (2, content)
    assert here("--format", form, "-o", "out", "a").returncode == 0
    first = Path("out").read_bytes()
    assert here("--format", form, "-o", "out", "a").returncode == 0
    assert Path("out").read_bytes() == first


@pytest.mark.parametrize("name", ["results-0.1.csv", "results-0.1.jsonl"])
def test_released_results_may_be_replaced(here, toy, write, name):
    assert here(toy("a", "code 1"), "-o", write(name, (RELEASED / name).read_bytes())).returncode == 0


def test_the_guard(write):
    write("a.png", b"\x89PNG" + bytes(200_000) + b"made by us")
    opticode.guard_output("a.png", ours=b"by us")
    opticode.guard_output("new.png", inputs=["a.png", None], ours=b"never")
    for wrong in {"ours": b"by them"}, {"ours": lambda head: False}, {"inputs": ["./a.png"]}:
        with pytest.raises(opticode.PipelineError, match=r"a\.png"):
            opticode.guard_output("a.png", **wrong)


def test_output_stays_until_the_run_can_start(here, toy, monkeypatch):
    here(toy("a", "code 1"), "-o", "out.jsonl")
    monkeypatch.setitem(sys.modules, "distributed", None)
    for resume in [], ["--resume"]:
        assert "needs Dask" in here("a", "-o", "out.jsonl", "--scheduler", "unused", *resume).err
        assert written() == [("a", 1, "1")]


def test_where_files_have_no_numbers(here, toy, monkeypatch):
    here(toy("in/a", "code 1"), toy("in/b", "code 2"), "-o", "out.jsonl")
    real = os.stat
    monkeypatch.setattr(os, "stat", lambda *a, **k: os.stat_result(((s := real(*a, **k))[0], 0, *s[2:])))
    assert here("in", "-o", "out.jsonl").returncode == 0
    assert len(written()) == 2
    assert here("in", "-o", "in/../in/a").returncode == 2


def test_a_pipe_that_can_seek_gets_no_byte_order_mark(here, toy, monkeypatch):
    out, into = os.pipe()
    with open(into, "w") as pipe, open(out, "rb") as reader:
        monkeypatch.setattr(pipe, "seekable", lambda: True, raising=False)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", pipe)
            here(toy("a", "code 1"), "--format", "csv")
        assert reader.read(7) == b"source,"


def test_a_panic_costs_one_page(here, toy):
    done = here(toy("a", "panic", "code 1"), toy("b", "code 2"), "--raw")
    assert (done.returncode, done.out, "from Rust" in done.err) == (1, "1\n2\n", True)


def test_workers_start_when_sitecustomize_prints(cli, toy, write):
    write("site/sitecustomize.py", "import os\nos.write(1, b'hello\\nthere')")
    cli.toy(toy("a", "code 1"), "--timeout", "60", "-o", "out.jsonl", env=os.environ | {"PYTHONPATH": "site"})
    assert written() == [("a", 1, "1")]


class TestResume:
    RESUME = "-o", "out.jsonl", "--resume"

    def test_the_last_file_has_moved(self, here, toy):
        here(toy("a", "code 1", "code 2"), *self.RESUME)
        os.remove("a")
        done = here("a", toy("b", "code 3"), *self.RESUME)
        assert (done.returncode, "earlier results are kept" in done.err) == (0, True)
        assert written() == [("a", 1, "1"), ("a", 2, "2"), ("b", 1, "3")]

    def test_the_last_file_s_closing_error_is_tried_again(self, here, toy):
        here(toy("a", "code 1", "torn"), *self.RESUME)
        assert here("a", *self.RESUME).returncode == 1
        assert written() == [("a", 1, "1"), ("a", 2, "the page is torn")]
        assert here(toy("a", "code 1", "code 2"), *self.RESUME).returncode == 0
        assert written() == [("a", 1, "1"), ("a", 2, "2")]

    def test_standard_input_is_always_new(self, cli):
        for number in b"12":
            cli.toy("-", *self.RESUME, input=b"toy\ncode %c" % number)
        assert written() == [("-", 1, "1"), ("-", 1, "2")]

    @pytest.mark.parametrize("asked", [["--once"], ["--pages", "2-"], ["--max-results", "2"]])
    def test_from_any_line_of_a_narrowed_run(self, here, toy, asked):
        call = toy("a", "x", "code 1", "code 1", "code 2"), "a", toy("b", "x", "code 1"), *asked, *self.RESUME
        here(*call)
        lines = Path("out.jsonl").read_text().splitlines(keepends=True)
        for kept in range(len(lines)):
            Path("out.jsonl").write_text("".join(lines[:kept]))
            here(*call)
            assert Path("out.jsonl").read_text() == "".join(lines)
        assert "different options" in here("a", *self.RESUME).err

    @pytest.mark.parametrize(("stamp", "settings"), json.loads((RELEASED / "stamps-0.1.json").read_text()).items())
    def test_what_release_0_1_began(self, here, write, stamp, settings):
        first = (RELEASED / "results-0.1.jsonl").read_text().splitlines()[0].replace("auto@0123abcd", stamp)
        write("out.jsonl", first + "\n")
        call = write("empty", ""), *self.RESUME, *(f"--set={setting}" for setting in settings)
        name = stamp.partition("@")[0]
        for _ in range(2):
            assert here(*call, pipeline=name).returncode == 1
            assert written() == [("café.pdf", 1, "012345678905"), ("empty", 1, "the file is empty")]
        other = "signal.fill_gaps=true" if name in ("greedy", "laser") else "image.every=2"
        assert "different options" in here(*call, "--set", other, pipeline=name).err


def test_a_pipeline_that_release_0_1_pickled(root):
    pipeline = pickle.loads((RELEASED / "pipeline-0.1.pickle").read_bytes())
    assert [result.kind for result in pipeline.decode(root / "samples/upc-a.png")] == ["upc-a"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs Linux's full device")
def test_a_full_disk_names_the_results_file(here, toy):
    done = here(toy("a", "code 1"), "-o", "/dev/full")
    assert (done.returncode, done.err) == (1, "opticode: /dev/full: No space left on device\n")
