"""What a caller can ask of any pipeline: kinds, pages, a region, a count, a time, and each code once."""

import json
import math
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import opticode
from opticode import Frame, Pipeline, PipelineError, Result
from opticode.running.order import in_reading_order
from opticode_formats import jsonl

IMAGE = np.zeros((50, 60), np.uint8)


def step(stage, method, **attributes):
    return type("Made", (opticode.Step,), {"name": stage, stage: opticode.hookimpl(method), **attributes})()


def reading(*steps, **meta):
    return Pipeline([step("acquire", lambda self, source: [Frame(source.value, meta=meta)]), *steps])


def box(text, x, y, width=10, height=10, kind="k", turn=0.0):
    points = [complex(x + dx * width, y + dy * height) for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))]
    turned = [point * complex(math.cos(turn), math.sin(turn)) for point in points]
    return Result(kind, text, corners=tuple((point.real, point.imag) for point in turned))


def giving(*results, **attributes):
    return step("decode", lambda self, frame: list(results), **attributes)


def texts(results):
    return [result.text for result in results]


def summary(pages):
    return [(page.page, page.error or " ".join(texts(page.results))) for page in pages]


class TestKinds:
    def test_results_are_filtered_and_steps_are_told(self):
        def decode(self, frame):
            return [box(f"{opticode.wanted('a')} {opticode.wanted('b')}", 0, 0, kind=kind) for kind in "abc"]

        pipeline = reading(step("decode", decode))
        for kinds in ["a", "c"], "a,c", {"a", "c"}, ["a, c"]:
            assert [(r.kind, r.text) for r in pipeline.decode(IMAGE, kinds=kinds)] == [(k, "True False") for k in "ac"]

    def test_an_unwanted_answer_does_not_end_a_try(self):
        pipeline = Pipeline.first_of([reading(giving(box("1", 0, 0, kind=kind))) for kind in "ab"])
        assert [result.kind for result in pipeline.decode(IMAGE, kinds="b")] == ["b"]

    def test_a_member_that_can_give_none_of_them_is_not_run(self):
        idle = reading(step("locate", lambda self, frame: pytest.fail("run")), giving(result_kinds=("a",)))
        (page,) = Pipeline.all_of([reading(giving(box("1", 0, 0))), idle]).pages(IMAGE, kinds="k")
        assert page.status == "ok"

    def test_a_misspelt_or_unreachable_kind_is_refused(self):
        pipeline = reading(giving(result_kinds=("stripes",)))
        with pytest.raises(PipelineError, match="unknown kind 'Strips'; did you mean 'stripes'"):
            pipeline.decode(IMAGE, kinds=["Strips"])
        with pytest.raises(PipelineError, match="does not read code-128; it reads stripes"):
            pipeline.pages(IMAGE, kinds="code-128")

    def test_an_older_plugin_keeps_its_kinds_and_its_options(self):
        options = {"kinds": "x", "result_kinds": 3, "__annotations__": {"kinds": str, "result_kinds": int}}
        assert texts(reading(giving(box("1", 0, 0, kind="code-127"), **options)).decode(IMAGE, kinds="code-127")) == [
            "1"
        ]

    @pytest.mark.parametrize("name", ["auto", "zxing", "tikhonov", "greedy"])
    def test_shipped_pipelines_know_their_kinds(self, name):
        with pytest.raises(PipelineError, match="did you mean 'ean-13'"):
            opticode.decode(IMAGE, name, kinds="EAN13")


class TestStopping:
    @staticmethod
    def endless(work=lambda: None):
        def locate(self, frame):
            for x in range(10**6):
                yield frame.derive(IMAGE, to_parent=np.array([[1.0, 0, 100 * x], [0, 1, 0], [0, 0, 1]]))

        return reading(step("locate", locate), step("decode", lambda self, frame: work() or Result("k", "a")))

    def test_max_results_stops_a_locator_and_trims_a_list(self):
        assert len(self.endless().decode(IMAGE, max_results=3)) == 3
        assert texts(reading(giving(box("b", 0, 20), box("a", 0, 0))).decode(IMAGE, max_results=1)) == ["a"]

    def test_max_results_counts_through_the_pages(self, toy):
        assert texts(opticode.decode(toy("a", "x", "code 1", "code 2", "torn"), "toy.yaml", max_results=2)) == [
            "1",
            "2",
        ]

    @pytest.mark.parametrize("watch", [None, lambda event: None])
    def test_timeout_gives_what_was_found(self, monkeypatch, watch):
        ticks = []
        monkeypatch.setattr("opticode.running.clock.monotonic", lambda: len(ticks))
        pipeline = self.endless(lambda: ticks.append(1))
        pipeline.decode(IMAGE, max_results=1)
        assert len(pipeline.decode(IMAGE, timeout=2.5)) == 3
        (page,) = pipeline.pages(IMAGE, watch, timeout=2.5)
        assert (len(page.results), page.error) == (3, "took longer than the timeout of 2.5 s")

    def test_loading_is_not_timed(self, monkeypatch):
        ticks = []

        def load():
            with opticode.off_the_clock():
                ticks.append(1)
            ticks.append(1)
            monkeypatch.setitem(os.sys.modules, f"library{len(ticks)}", os)

        monkeypatch.setattr("opticode.running.clock.monotonic", lambda: len(ticks))
        assert len(self.endless(load).decode(IMAGE, timeout=0.5, max_results=4)) == 4

    def test_the_command_s_timeout_keeps_what_was_found(self, cli, toy):
        (page,) = cli.pages(toy("a", "patient 1", "code 2"), "--timeout", "0.3")[:1]
        assert page["results"][0]["text"] == "1"

    @pytest.mark.parametrize(
        "wrong",
        [
            {"max_results": 0},
            {"timeout": math.nan},
            {"pages": "0"},
            {"pages": []},
            {"kinds": 5},
            {"region": (0, 0, 0, 1)},
        ],
    )
    def test_wrong_values(self, wrong):
        with pytest.raises(PipelineError):
            reading(giving()).decode(IMAGE, **wrong)


class TestPages:
    SOURCE = b"toy\ncode a\nblotted\nlost 3\ncode b\ncode c\ntorn"

    @pytest.mark.parametrize(
        ("pages", "expected"),
        [
            ("1,6-7", [(1, "a"), (6, "b"), (7, "c")]),
            ([6, 4, 5], [(4, "pages are lost"), (6, "b")]),
            ("3-", [(3, "pages are lost"), (6, "b"), (7, "c"), (8, "the page is torn")]),
            (range(1, 4), [(1, "a"), (2, "the page is blotted")]),
        ],
    )
    def test_numbers_stay_true_across_gaps_and_skipped_pages(self, toy, pages, expected):
        assert summary(Pipeline.load("toy.yaml").pages(self.SOURCE, pages=pages)) == expected

    def test_a_reader_that_never_asks_and_a_page_past_the_end(self):
        frames = step("acquire", lambda self, source: [Frame(IMAGE + n) for n in (1, 2, 3)])
        pipeline = Pipeline([frames, step("decode", lambda self, frame: Result("k", str(frame.samples.max())))])
        assert summary(pipeline.pages(IMAGE, pages="2,9")) == [(2, "2")]
        assert summary(pipeline.pages(IMAGE, pages=9)) == [(9, "it has only 3 pages")]

    def test_size_resolution_and_time(self):
        (page,) = reading(giving(box("é", 1 / 3, 0)), dpi=np.float32(300), time=0).pages(IMAGE)
        assert (page.width, page.height, page.dpi, page.time) == (60, 50, 300, 0)
        assert page.to_dict() == json.loads(jsonl.render(page)) == jsonl.parse(jsonl.render(page)).to_dict()
        assert page.to_dict()["results"] == [page.results[0].to_dict()]

    def test_text_numbers_page_1_only_among_several(self, here, toy):
        done = here(toy("a", "code 1"), toy("b", "code 2", "code 3"))
        assert done.out == "a: code 1\nb (page 1): code 2\nb (page 2): code 3\n"
        assert here("b", "--pages", "1").out == "b (page 1): code 2\n"

    def test_a_pipe_gives_each_page_as_it_arrives(self, toy):
        out, into = os.pipe()
        os.write(into, b"toy\ncode " + b" " * 600 + b"1\n")
        with open(out, "rb") as pipe:
            pages = Pipeline.load("toy.yaml").pages(pipe)
            assert summary([next(pages)]) == [(1, "1")]
            os.write(into, b"code 2\n")
            os.close(into)
            assert summary(pages) == [(2, "2")]


@pytest.mark.parametrize("region", ["30,10,99,20", "30,10,1e308,20", (30, 10, 30, 20), "50%,20%,50%,40%"])
def test_a_region_keeps_the_page_s_coordinates(region):
    (page,) = reading(giving(Result("k", "a"))).pages(IMAGE, region=region)
    assert (page.width, page.results[0].corners) == (60, ((30, 10), (60, 10), (60, 30), (30, 30)))


@pytest.mark.parametrize("region", ["60,0,5,5", "1e307%,0,5,5"])
def test_a_region_outside_the_page_says_so(region):
    (page,) = reading(giving(Result("k", "a"))).pages(IMAGE, region=region)
    assert (page.status, page.reason) == ("none", "the region lies outside the page")


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: Pipeline.load("auto", [5]), "options are a mapping"),
        (lambda: Pipeline.load("auto", 5), "options are a mapping"),
        (lambda: Pipeline.first_of("auto"), r"such as \['auto'\]"),
        (lambda: opticode.decode(IMAGE, kinds="qr"), "did you mean 'qr-code'"),
        (lambda: opticode.decode(["a.png", "b.png"], "laser"), "one at a time"),
    ],
)
def test_a_slip_in_a_call_is_named(call, complaint):
    with pytest.raises(opticode.OpticodeError, match=complaint):
        call()


def test_once_writes_only_what_is_new(here, toy):
    done = here(toy("a", "x", "code 1", "code 1", "code 2", "code 1"), toy("b", "x", "x"), toy("c", "code 1"), "--once")
    assert (done.returncode, done.out) == (
        4,
        "a (page 2): code 1\na (page 4): code 2\nb: no code (no code)\nc: code 1\n",
    )
    assert texts(opticode.decode("a", "toy.yaml", once=True, max_results=2)) == ["1", "2"]


@given(st.floats(-0.3, 0.3), st.randoms())
def test_a_skewed_sheet_is_read_row_by_row(turn, random):
    labels = [
        box(f"{y}{x}", 120 * x, 40 * y + random.uniform(-4, 4), 100, 25, turn=turn) for y in range(6) for x in range(5)
    ]
    assert in_reading_order(random.sample(labels, len(labels))) == labels


def test_small_codes_beside_a_tall_one_are_read_downwards():
    labels = [box("tall", 0, 0, 50, 100), box("upper", 70, 5, 40, 20), box("lower", 60, 70, 40, 20)]
    assert texts(in_reading_order(labels[::-1])) == ["tall", "upper", "lower"]


def test_a_secret_option_is_never_shown(toy, here):
    pipeline = Pipeline.load("toy.yaml", ["lines.key=007 sesame"])
    events = []
    (page,) = pipeline.pages(b"toy\ncode 1", events.append)
    assert events[0].step.key == "007 sesame"
    assert page.pipeline == next(Pipeline.load("toy.yaml").pages(b"toy\nx")).pipeline
    with pytest.raises(PipelineError) as refused:
        Pipeline.load("toy.yaml", {"lines.key": ["sesame"]})
    careless = type(events[0].step)(key="sesame")
    careless.frames = lambda source: int(careless.key)
    (failed,) = Pipeline([careless, "say"]).pages(b"toy\nx")
    shown = [events, pipeline, refused.value, failed, here("a", "--set", "lines.key:sesame")]
    assert failed.error and "sesame" not in repr(shown)


@pytest.mark.parametrize("text", ["40,30", " 40 , 30", "40x30", "40×30", "40 30", "(40, 30)", "4e1,30.0", (40, 30)])
def test_pairs(text):
    assert opticode.parse_pair(text, "--at") == opticode.parse_pair(text, "--at", whole=True) == (40, 30)


@pytest.mark.parametrize("text", ["", "40", "1,2,3", "nan,1", "1,inf", "a,b", "1.5,2", None])
def test_what_is_no_pair(text):
    with pytest.raises(PipelineError, match="--at must be two whole numbers"):
        opticode.parse_pair(text, "--at", whole=True)
