import io
import json
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from matplotlib.figure import Figure

import opticode
import opticode_camera as camera
from opticode_anoto import PaperMap, load_codec
from opticode_anoto.codec import OFFSETS
from opticode_anoto.dots import find_dots
from opticode_anoto.sightings import SMALLEST_TILE, spacings
from opticode_anoto.simulator import DEVICES, device_of, lifted_frame
from opticode_lattice import halvings

MM = 25.4 / 0.3  # crossings in an inch


def position(result):
    return result.data["x"], result.data["y"]


@pytest.mark.parametrize(
    ("name", "least"),
    [("camera", 2), ("scan600", 10), ("scan300", 15), ("pen", 60), ("pen-hard", 59), ("phone", 8), ("no-symbol", 40)],
)
def test_outside_data(score, name, least):
    passed, misread = score("anoto", name)
    assert passed >= least
    assert misread == 0


@pytest.mark.parametrize(
    ("device", "count"),
    [
        (DEVICES["pen"], 20),
        (DEVICES["pen-hard"], 20),
        (replace(DEVICES["pen-hard"], tilt_deg=(45, 50), focal_length=170), 8),
        (replace(DEVICES["pen"], lost=0.3), 8),
        (device_of("scan", (200, 200), 300), 2),
        (device_of("scan", (500, 500), 2400), 1),
        (device_of("phone", (480, 640)), 1),
    ],
)
def test_simulated_pictures(reader, picture, device, count):
    rng = np.random.default_rng(count)
    for seed in range(count):
        truth, section = rng.uniform(100, 4e8, 2), tuple(rng.integers(0, 63, 2).tolist())
        [result] = reader.decode(picture(device, truth, section, seed)[0])
        assert position(result) == pytest.approx(truth, abs=0.05)
        assert (result.data["section_x"], result.data["section_y"]) == section
        assert result.data["x_mm"] == pytest.approx(0.3 * truth[0], abs=0.02)


@pytest.mark.parametrize("rotation", [0, 30, 90, 135, 179, -90, -45])
def test_rotation_is_anticlockwise(reader, picture, rotation):
    [result] = reader.decode(picture(device_of("scan", (160, 200)), (900, 900), rotation=rotation)[0])
    assert result.data["rotation_deg"] == pytest.approx(rotation, abs=0.3)


@pytest.mark.parametrize("tip", ["20,90.5", (20, 90.5), "[20, 90.5]"])
def test_the_tip_chooses_the_pixel(picture, tip):
    image, view = picture("pen", (900, 800))
    [result] = opticode.decode(image, "anoto", {"anoto.tip": tip})
    assert position(result) == pytest.approx(view.to_pattern([(20, 90.5)])[0] + (900, 800), abs=0.06)


def test_the_map_survives_json_and_follows_bent_paper(reader, picture):
    image, view = picture(replace(device_of("phone", (480, 640)), waviness=2), (3e8, 2e8))
    paper = PaperMap(json.loads(json.dumps(reader.decode(image)[0].data))["map"])
    pixels = np.mgrid[40:600:70, 40:440:70].reshape(2, -1).T
    assert paper.to_paper(pixels) == pytest.approx(view.to_pattern(pixels) + np.array([3e8, 2e8]), abs=0.1)
    assert paper.to_pixels(paper.to_paper((100, 200))) == pytest.approx([100, 200], abs=0.01)
    with pytest.raises(opticode.InputError):
        PaperMap({})


@pytest.mark.parametrize("turns", range(4))
def test_a_page_at_the_origin_keeps_its_section(reader, printed, turns):
    page = np.pad(printed((6, 6), section=(5, 7)), 60, constant_values=255)
    noisy = camera.add_noise(np.rot90(page, turns) / np.float32(280), np.random.default_rng(0), 0.03)
    [result] = reader.decode(camera.to_bytes(noisy))
    assert position(result) == pytest.approx((10, 10), abs=0.1)
    assert (result.data["section_x"], result.data["section_y"]) == (5, 7)


def test_a_form_with_text_rules_and_margins(reader, printed):
    page = printed((60, 40), (7000, 9000), 300, margin=5)
    for y in range(40, len(page), 40):
        cv2.putText(page, "Name and address in capitals, please", (5, y), 0, 1, 20, 2, cv2.LINE_AA)
        cv2.line(page, (0, y + 8), (2000, y + 8), 20, 2)
    [result] = reader.decode(page)
    assert position(result) == pytest.approx(np.array(page.shape[::-1]) / 600 * MM + (7000, 9000), abs=0.03)


@pytest.mark.parametrize(("side", "options"), [(20, {}), (5, {"dots.thorough": True})])
def test_a_patch_away_from_the_centre(printed, side, options):
    patch, page = printed((side, side), (7000, 9000)), np.full((1500, 2000), 255, np.uint8)
    page[130 : 130 + len(patch), 170 : 170 + len(patch)] = patch
    [result] = opticode.decode(page, "anoto", options)
    miss = np.abs(position(result) - (np.array([830, 620]) / 600 * MM + (7000, 9000))).max()
    assert result.data["extrapolated"]
    assert miss < max(result.data["uncertainty"], 0.1)
    assert result.corners[0] == pytest.approx((170, 130), abs=20)
    assert PaperMap(result.data["map"]).to_pixels((7005, 9005)) == pytest.approx((205.4, 165.4), abs=0.2)


def test_a_tip_off_the_dots_misses_by_no_more_than_it_says(picture):
    for seed in range(12):
        image, view = picture("pen-hard", (5000, 6000), seed=seed)
        for tip in ((48, 110), (-25, 48), (130, 130)):
            [result] = opticode.decode(image, "anoto", {"anoto.tip": tip})
            miss = np.abs(position(result) - view.to_pattern([tip])[0] - (5000, 6000)).max()
            assert miss < 2.5 * result.data["uncertainty"]
            assert miss < 0.25 or "within about" in result.text


def test_explain_draws_one_raster_for_each_scale_of_what_is_no_dot_paper(command):
    command("simulate mesh -o mesh.png")
    command("explain mesh.png -p anoto -o mesh.html")
    assert Path("mesh.html").read_text(encoding="utf-8").count("The fitted raster") <= 2


def test_of_two_sheets_the_one_at_the_centre_is_read(reader, printed):
    [result] = reader.decode(np.hstack([printed((12, 12), (100, 100)), printed((24, 12), (9000, 100))]))
    assert result.data["x"] == pytest.approx(9020, abs=0.1)


def test_other_sequences_need_their_option(reader, picture):
    image = picture("pen", (5000, 6000), codec=load_codec("microdots-a4-fixed"))[0]
    [page] = reader.pages(image)
    assert not page.results
    assert page.reason.endswith("--set anoto.sequences=microdots-a4-fixed")
    [result] = opticode.decode(image, "anoto", {"anoto.sequences": "microdots-a4-fixed"})
    assert position(result) == pytest.approx((5000, 6000), abs=0.05)


@pytest.mark.parametrize(("name", "files"), [("misplaced", 14), ("unread", 12)])
def test_cellulos_paper_reads_with_its_option(score, name, files):
    assert score("cellulo", name) == (files, 0)


def test_without_its_option_cellulos_paper_names_it_or_shows_the_doubt(data, reader):
    for case in map(json.loads, (data / "cellulo/truth.jsonl").read_text(encoding="utf-8").splitlines()):
        [page], [truth] = reader.pages(data / "cellulo" / case["file"]), case["expect"]
        if not page.results:
            assert page.reason.endswith("--set anoto.sequences=microdots")
            continue
        [other] = page.results[0].data["alternatives"]
        assert (other["x"], other["y"]) == pytest.approx((truth["x"][0], truth["y"][0]), abs=0.5)
        assert page.results[0].confidence < 0.6


def test_a_place_that_other_sequences_put_elsewhere_shows_the_doubt_unless_they_are_named(reader, printed):
    page = printed((3.6, 3.6), (225, 2000))  # the circulating sequence is one digit ahead from 221 to 240
    [result] = reader.decode(page)
    [other] = result.data["alternatives"]
    assert (position(result), result.confidence) == (pytest.approx((231, 2006), abs=0.1), pytest.approx(0.5))
    assert set(other) == {"sequences", "x", "y", "section_x", "section_y"}
    assert f"or x {other['x']:.2f} y 2006.00" in result.text
    [there] = opticode.decode(page, "anoto", {"anoto.sequences": other["sequences"]})
    assert (position(there), there.confidence) == ((other["x"], other["y"]), pytest.approx(1))
    [named] = opticode.decode(page, "anoto", {"anoto.sequences": "anoto"})
    assert (named.text, named.confidence) == ("x 231.00 y 2006.00 section 0,0", pytest.approx(1))


def test_where_the_sequences_agree_there_is_no_doubt(reader, printed):
    [result] = reader.decode(printed((3.6, 3.6), (100, 2000)))
    assert (result.data["fitting_sequences"], result.data["alternatives"]) == (["anoto", "microdots"], [])
    assert result.confidence == pytest.approx(1)


@pytest.mark.parametrize("device", ["pen", "scan"])
def test_a_mirror_image_says_so_and_reads_with_its_option(reader, picture, device):
    image = picture(device, (5000, 6000), rotation=30)[0]
    mirrored = opticode.Pipeline.load("anoto", {"anoto.mirrored": True})
    assert next(reader.pages(image[:, ::-1])).reason.endswith("mirrored; read it with --set anoto.mirrored=true")
    assert next(mirrored.pages(image)).reason.endswith("--set anoto.mirrored=false")
    [plain], [result] = reader.decode(image), mirrored.decode(image[:, ::-1])
    assert position(result) == pytest.approx((5000, 6000), abs=0.05)
    assert result.data["rotation_deg"] == pytest.approx(180 - plain.data["rotation_deg"], abs=0.5)
    assert cv2.contourArea(np.float32(result.corners), oriented=True) > 0


@pytest.mark.parametrize(
    ("columns", "rows", "size", "grid"), [(9, 9, 4, False), (10, 10, 20, True), (16, 9, 20, False)]
)
def test_ticks_and_labels_beside_a_small_figure_do_not_stop_it(reader, codec, columns, rows, size, grid):
    figure = Figure(figsize=(3, 3), dpi=100)
    axes = figure.subplots(subplot_kw={"aspect": "equal", "xticks": range(columns), "yticks": range(rows)})
    dots = OFFSETS[codec.encode(1000, 2000, columns, rows)] + np.dstack(np.mgrid[:rows, :columns][::-1])
    axes.scatter(*dots.reshape(-1, 2).T, s=size, c="black", zorder=3)
    axes.invert_yaxis()
    axes.grid(grid)
    figure.savefig(content := io.BytesIO(), format="png")
    [result] = reader.decode(content.getvalue())
    middle = axes.transData.inverted().transform((150, 150))
    assert position(result) == pytest.approx(middle + np.array([1000, 2000]), abs=0.1)


def test_a_mirror_image_is_not_misread(reader, picture):
    assert not any(reader.decode(picture("pen", (5000 * k, 6000), seed=k)[0][::-1]) for k in range(1, 9))


@pytest.mark.parametrize("shape", [(1, 1), (2, 500), (24, 24), (30, 900), (112, 112), (300, 400)])
@pytest.mark.parametrize("options", [{}, {"dots.spacing": 7}])
def test_blank_and_noise_give_nothing(shape, options):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert opticode.decode(noise, "anoto", options) == opticode.decode(noise * 0, "anoto", options) == []


def test_a_chessboard_is_not_sighted():
    view = camera.View((240, 320), camera.homography((240, 320), (0, 0), 11.3, 4))
    board = camera.gaussian_blur(camera.view_cells(np.eye(2), view, wrap=True), 0.8)
    assert list(spacings(halvings(camera.to_bytes(board), SMALLEST_TILE))) == []


def test_dots_are_found_to_a_tenth_of_a_pixel(codec, printed):
    image = camera.light_unevenly(
        camera.gaussian_blur(printed((9, 9)) / np.float32(255), 0.7), np.random.default_rng(0), 0.6
    )
    truth = (OFFSETS[codec.encode(1, 1, 29, 29)] + np.dstack(np.mgrid[1:30, 1:30][::-1])).reshape(-1, 2) * 600 / MM
    found = find_dots(image, 7)
    assert len(found) == pytest.approx(len(truth), rel=0.01)
    assert np.linalg.norm(truth[:, None] - found[:, :2], axis=2).min(axis=1).max() < 0.1


def test_the_report_draws_each_direction(reader, picture):
    events = []
    list(reader.pages(picture("pen", (900, 800))[0], events.append))
    [panel] = [panel for event in events for panel in opticode.panels(event) if panel.title == "Dot raster"]
    panel.draw(figure := Figure())
    assert (
        sum(len(marks.get_offsets()) for marks in figure.axes[0].collections[:4]) == panel.table["crossings with a dot"]
    )


def test_auto_reads_dots(picture):
    assert [result.kind for result in opticode.decode(picture("pen", (900, 800))[0])] == ["anoto"]


def test_the_finest_dots_are_sighted(picture):
    """Peaks on the unsmoothed rim of a tile once outshone them."""
    image, _ = picture(device_of("scan", (300, 300), 200), (900, 800))
    spacing, _ = next(spacings(halvings(image, SMALLEST_TILE)))
    assert spacing == pytest.approx(200 / MM, rel=0.1)


def test_dots_are_read_under_lines_of_print(reader, picture):
    image, _ = picture(device_of("scan", (300, 300), 300), (900, 800))
    for baseline in range(30, 300, 50):
        cv2.putText(image, "the quick brown fox", (0, baseline), cv2.FONT_HERSHEY_SIMPLEX, 1, 20, 3, cv2.LINE_AA)
    [result] = reader.decode(image)
    assert position(result) == pytest.approx((900, 800), abs=0.1)


def test_frames_of_a_lifted_pen_are_not_sighted():
    frames = (lifted_frame(DEVICES["pen"], np.random.default_rng(seed)) for seed in range(30))
    assert not any(list(spacings(halvings(frame, SMALLEST_TILE))) for frame in frames)


def test_a_pixel_beyond_the_horizon_has_no_position(picture):
    image, view = picture(replace(DEVICES["pen"], tilt_deg=(35, 35), distortion=(0, 0)), (900, 800))
    towards_camera = np.linalg.inv(view.matrix)[2, :2]
    tip = tuple((56 - 5000 * towards_camera / np.hypot(*towards_camera)).tolist())
    assert opticode.decode(image, "anoto", {"anoto.tip": tip}) == []


def test_another_dot_finder_can_feed_the_raster_step(codec):
    class Given(opticode.Step):
        name = "given"
        gives = "dots"

        @opticode.hookimpl
        def locate(self, frame):
            dots = OFFSETS[codec.encode(500, 600, 15, 15)] + np.dstack(np.mgrid[:15, :15][::-1])
            yield frame.derive(np.vstack([10 * dots.reshape(-1, 2), (np.nan, 0)]), kind="dots")

    [result] = opticode.Pipeline(["image", Given(), "raster", "anoto"]).decode(np.zeros((140, 140), np.uint8))
    assert position(result) == pytest.approx((507, 607), abs=0.01)
