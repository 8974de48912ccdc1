import csv
import json
import os
import struct
import subprocess
import sys
from pathlib import Path

import cv2
import pytest
import typer
from matplotlib.figure import Figure
from PIL import Image
from typer.testing import CliRunner

import opticode
from opticode_rasnik import Scene, commands, simulate_frame
from opticode_rasnik.lwdaq import result_line

SMALL = "--size 200x160"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    name, *arguments = line.split()
    app = typer.Typer()
    app.command()(getattr(commands, name))
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def position(source, pipeline="rasnik", **options):
    (result,) = opticode.decode(source, pipeline, options)
    return [result.data["x_um"], result.data["y_um"]]


def rows(path="drift.csv"):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def framed():
    """A frame with LWDAQ's header, whose bounds leave out a sharper mask that lies elsewhere."""
    frame = simulate_frame(Scene(x=1500, y=300, rotation_mrad=30, width=400, height=200, blur=0.5))
    frame[:, 250:] = simulate_frame(Scene(x=500, y=700, rotation_mrad=30, width=400, height=200, contrast=60))[:, 250:]
    frame[0, :18] = list(struct.pack(">6H", 199, 399, 4, 250, 195, 397) + b"notes\0")
    return frame


@pytest.mark.parametrize("name", ["frame.gif", "frame.png"])
def test_the_header_bounds_are_kept_and_the_reference_stays_at_the_frames_middle(framed, name):
    Image.fromarray(framed).save(name)
    assert position(name) == pytest.approx([60000, 84000], abs=0.3)
    assert position(name, **{"lwdaq-bounds.use": False}) == pytest.approx([180000, 36000], abs=0.3)


def test_a_daq_file_is_told_by_its_content(framed):
    Path("frame.csv").write_bytes(framed.tobytes())
    assert position("frame.csv", "auto") == position(framed.tobytes()) == position(framed)


def test_a_daq_file_that_is_cut_short_is_an_error(framed):
    with pytest.raises(opticode.InputError, match="cut short"):
        opticode.decode(framed.tobytes()[:-500], "rasnik")


def test_the_lwdaq_line(framed):
    pipeline = opticode.Pipeline.load("rasnik")
    fields = [float(field) for field in result_line(next(pipeline.pages(framed))).split()]
    assert fields == pytest.approx([60000, 84000, 7 / 12, 7 / 12, 30, 0, 120, 10, 1, 2000, 1000, 0, 0, 0], abs=0.3)
    assert result_line(next(pipeline.pages(framed * 0))).startswith("ERROR: no chessboard")
    assert result_line(opticode.Page("file", error="two\nlines")) == "ERROR: two lines\n"


@pytest.mark.parametrize(
    ("arguments", "squares"),
    [
        ("-o mask.png --origin 20,30", [225, 315]),
        ("-o mask.png --squares 40x30", [20, 15]),
        ("-o mask.png --squares 44x36 --origin 252,1020 --block 9x11 --orientation 4 --negative", [2794, 9198]),
        ("-o mask.pdf --square-um 500 --paper 30x20 --margin 2 --origin 3,4", [53, 52]),
    ],
)
def test_a_generated_mask_reads_back(arguments, squares):
    run(f"generate {arguments}")
    assert position(arguments.split()[1], **{"rasnik.square_um": 1}) == pytest.approx(squares, abs=0.05)


def test_a_mask_has_its_true_size():
    run("generate -o mask.svg --squares 100x50 --square-um 85")
    assert 'width="8.5mm" height="4.25mm"' in Path("mask.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["frame.daq", "frame.gif --header", "frame.png --block 9x11 --orientation 2"])
def test_a_simulated_frame_reads_back(name):
    truth = json.loads(run(f"simulate {SMALL} --x-um 12345.6 -o {name}").stdout)
    assert position(truth["file"]) == pytest.approx([truth["x_um"], truth["y_um"]], abs=0.05)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate -o mask.svg --origin 250,0", "squares 0 to 2303"),
        ("generate -o mask.svg --origin 1", "two whole numbers"),
        ("generate -o mask.svg --paper 5x5 --squares 90x90", "holds only"),
        ("generate -o mask.svg --margin inf", "finite"),
        ("generate -o mask.bmp", "format"),
        ("simulate -o frame.png --size 5x5", "--size"),
        ("simulate -o frame.png --magnification 0", "magnification"),
        ("simulate -o frame.png --x-um 1e9", "the mask runs"),
        ("simulate -o frame.png --block 9x10", "unknown block"),
        ("drift missing", "no such file"),
        ("drift .", "no frames"),
        ("drift . -o .", "is a folder"),
    ],
)
def test_wrong_calls_are_explained(line, message):
    with pytest.raises(opticode.OpticodeError, match=message):
        run(line)


def test_a_folder_becomes_a_time_series_in_natural_order():
    run(f"simulate {SMALL} -o frames/f.png --frames 3 --drift-um 0.5,-0.25")
    os.rename("frames/f-3.png", "frames/f-10.png")
    for _ in range(2):  # the second run must not take the first one's plot for a frame
        assert run("drift frames -o frames/drift.csv --interval 60").exit_code == 0
    series = rows("frames/drift.csv")
    assert [float(row["elapsed_s"]) for row in series] == [0, 60, 120]
    assert [float(row["dx_um"]) for row in series] == pytest.approx([0, 0.5, 1], abs=0.05)
    assert [float(row["dy_um"]) for row in series] == pytest.approx([0, -0.25, -0.5], abs=0.05)
    with Image.open("frames/drift.png") as plot:
        assert plot.width > 400


def test_times_come_from_names_and_a_bad_frame_keeps_its_row():
    run(f"simulate {SMALL} -o a_1700000000.daq")
    Path("=b_1700003600.daq").write_bytes(b"not a frame")
    assert run("drift a_1700000000.daq =b_1700003600.daq --plot drift.svg").exit_code == 1
    first, second = rows()
    assert first["time"].startswith("2023-11-14T22:13:20")
    assert (second["status"], second["elapsed_s"], second["x_um"]) == ("error", "3600.0", "")
    assert second["source"].startswith("'=")


def test_drift_takes_the_times_of_a_video_and_shows_the_sizes_it_assumed():
    video = cv2.VideoWriter("run.avi", cv2.VideoWriter.fourcc(*"MJPG"), 4, (200, 160), False)
    for count in range(3):
        video.write(simulate_frame(Scene(x=500 + count / 10, rotation_mrad=30, width=200, height=160)))
    video.release()
    assert "squares of 85 µm and pixels of 10 µm" in run("drift run.avi --set rasnik.square_um=85").stderr
    assert [float(row["elapsed_s"]) for row in rows()] == [0, 0.25, 0.5]
    assert len({row["time"] for row in rows()}) == 3
    assert [float(row["dx_um"]) for row in rows()] == pytest.approx([0, 8.5, 17], abs=0.1)
    assert (rows()[0]["square_um"], rows()[0]["pixel_um"]) == ("85.0", "10.0")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("generate -o", "mask.svg"),
        (f"simulate {SMALL} -o", "frame.daq"),
        ("drift first.png -o", "table.csv"),
        ("drift first.png --plot", "plot.pdf"),
    ],
)
def test_only_a_commands_own_output_is_replaced(line, name):
    run(f"simulate {SMALL} -o first.png")
    assert run(f"{line} {name}").exit_code == run(f"{line} {name}").exit_code == 0
    Path(name).write_bytes(b"a year of measurements")
    with pytest.raises(opticode.PipelineError, match="not this command's output"):
        run(f"{line} {name}")
    assert Path(name).read_bytes() == b"a year of measurements"


def test_drift_never_overwrites_a_frame():
    run(f"simulate {SMALL} -o drift.png")
    with pytest.raises(opticode.PipelineError, match="one of the inputs"):
        run("drift .")


@pytest.mark.parametrize(("orientation", "titles"), [(0, ["grid and code squares", "fine fit"]), (4, ["grid"])])
def test_the_panels_draw(framed, orientation, titles):
    events = []
    list(opticode.Pipeline.load("rasnik", {"rasnik.orientation": orientation}).pages(framed, events.append))
    panels = [panel for panel in opticode.panels(events[-1]) if panel.title.startswith("Rasnik")]
    assert [panel.title.removeprefix("Rasnik ") for panel in panels] == titles
    for panel in panels:
        figure = Figure()
        panel.draw(figure)
        assert figure.axes[0].collections


def test_a_file_of_lwdaq_lines_is_replaced_and_a_table_is_not():
    run(f"simulate -o frame.daq {SMALL}")
    Image.new("L", (64, 64)).save("blank.png")
    Path("table.lw").write_text(("0.5 " * 13 + "0.5\n") * 3, encoding="utf-8")

    def status(target):
        line = f"-m opticode decode frame.daq blank.png -p rasnik --jobs 1 --format lwdaq -o {target}"
        return subprocess.run([sys.executable, *line.split()], capture_output=True, check=False).returncode

    assert status("out.lw") == status("out.lw") != status("table.lw")
    assert len(Path("out.lw").read_text(encoding="utf-8").splitlines()) == 2
    assert Path("table.lw").read_text(encoding="utf-8").startswith("0.5 0.5")
