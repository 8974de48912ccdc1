import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image
from scipy.special import erf

import opticode
import opticode_camera as camera
import opticode_rasnik.plugin
from opticode.testing import check_plugin
from opticode_rasnik import Scene, mask_squares, simulate_frame
from opticode_rasnik.lwdaq import result_line

SCENE = Scene(x=1234.56, y=789.01, rotation_mrad=40, width=240, height=200)


def page_of(frame, **options):
    pipeline = opticode.Pipeline.load("rasnik", {f"rasnik.{name}": value for name, value in options.items()})
    return next(pipeline.pages(frame))


def read(frame, **options):
    page = page_of(frame, **options)
    assert page.results, page
    return page.results[0].data


def misses(data, scene):
    return np.array([data["x_um"] - 120 * scene.x, data["y_um"] - 120 * scene.y])


CASES = {
    "smallest squares": {"pitch": 2.5, "blur": 0.6},
    "blocks that look like a chessboard from afar": {"pitch": 2.7, "blur": 0.95},
    "the same, and tried before the squares": {
        "x": 1619.646,
        "y": 687.215,
        "pitch": 3.7129,
        "rotation_mrad": 464.1,
        "orientation": 4,
        "width": 400,
        "height": 320,
        "blur": 0.5,
        "defocus": 2.499,
        "shading": 0.3,
    },
    "orientation 2, negative": {"orientation": 2, "negative": True},
    "orientation 3, turned": {"orientation": 3, "rotation_mrad": 770},
    "orientation 4, turned": {"orientation": 4, "rotation_mrad": -600},
    "skewed and slanted": {"tilt_deg": 40, "tilt_direction_deg": 30, "slant_mrad": 150},
    "barrel distortion": {"distortion": 0.1},
    "dim": {"contrast": 4, "noise": 3},
    "dusty and shaded": {"dust": 50, "shading": 0.8},
    "blurred": {"blur": 3.5},
    "defocused": {"defocus": 4.5},
    "partial": {"pitch": 4, "fill": 0.45},
    "B3": {"block": "9x11", "y": 8000.3, "orientation": 2},
}


@pytest.mark.parametrize("case", CASES)
def test_a_frame_is_read_with_nothing_given(case):
    scene = replace(SCENE, **CASES[case])
    data = read(simulate_frame(scene, seed=3))
    assert (data["orientation"], data["block"]) == (scene.orientation, scene.block)
    assert np.abs(misses(data, scene)).max() < min(4.5 * data["precision_um"], 2)
    if not scene.tilt_deg:
        assert data["rotation_mrad"] == pytest.approx(scene.rotation_mrad, abs=1)
        assert data["magnification_x"] == pytest.approx(scene.pitch / 12, rel=2e-3)


def test_precision_is_the_scatter():
    rng = np.random.default_rng(1)
    ratios = []
    for seed in range(40):
        x, y, turn, noise = rng.uniform((100, 100, -700, 1), (2000, 2000, 700, 8))
        scene = replace(SCENE, x=x, y=y, rotation_mrad=turn, noise=noise, dust=seed % 2 * 10, height=160, width=200)
        data = read(simulate_frame(scene, seed))
        ratios.append(misses(data, scene) / data["precision_um"])
    assert 0.8 < np.sqrt(np.mean(np.square(ratios))) < 1.25


def test_error_is_near_the_bound_on_frames_rendered_in_closed_form():
    def render(x, y, pitch=6.37, sigma=0.8):
        def shares(count, centre):
            squares = np.arange(int(centre) - 20, int(centre) + 21)
            d = np.arange(count + 1)[:, None] - (np.append(squares, squares[-1] + 1) - centre) * pitch - count / 2
            area = d * erf(d / sigma / 2**0.5) + sigma * (2 / np.pi) ** 0.5 * np.exp(-((d / sigma) ** 2) / 2)
            return squares, -np.diff(np.diff(area / 2, axis=0), axis=1)

        (i, across), (j, down) = shares(200, x), shares(160, y)
        return 0.1 + 0.6 * down @ mask_squares(i, j[:, None]) @ across.T

    rng, noise, ratios = np.random.default_rng(2), 0.01, []
    for x, y in rng.uniform(100, 2000, (40, 2)):
        frame = render(x, y)
        bound = noise / np.linalg.norm((render(x + 1e-4, y) - frame) / 1e-4)
        data = read((frame + rng.normal(0, noise, frame.shape)).astype(np.float32))
        ratios.append(misses(data, Scene(x=x, y=y)) / 120 / bound)
    assert np.sqrt(np.mean(np.square(ratios))) < 1.3


def test_upright_squares_of_whole_pixels_are_simulated_exactly():
    scene = replace(SCENE, pitch=6, rotation_mrad=0)
    data = read(simulate_frame(scene))
    assert np.abs(misses(data, scene)).max() < 4.5 * data["precision_um"]


@pytest.mark.parametrize(("pitch", "block", "columns"), [(50, "9x9", 9), (5, "9x9", 9), (12, "9x11", 11)])
def test_one_block_is_enough_once_the_orientation_is_given(pitch, block, columns):
    size = {"width": columns * pitch, "height": 9 * pitch}
    scene = Scene(x=1001.5, y=706.5, pitch=pitch, orientation=4, block=block, **size)
    frame = simulate_frame(scene)
    assert "--set rasnik.orientation=N" in page_of(frame, block=block).reason
    assert np.abs(misses(read(frame, orientation=4, block=block), scene)).max() < 1


@pytest.mark.parametrize("pitch", [12, 20, 48])
def test_one_sharp_block_is_found_wherever_it_starts(pitch):
    for x, y in np.random.default_rng(pitch).integers(20, 2200, (6, 2)) + 0.5:
        scene = Scene(x=x, y=y, pitch=pitch, orientation=4, width=9 * pitch, height=9 * pitch)
        assert np.abs(misses(read(simulate_frame(scene), orientation=4, block="9x9"), scene)).max() < 1


def test_a_wrong_orientation_or_block_gives_nothing():
    assert not page_of(simulate_frame(SCENE), orientation=4).results
    assert not page_of(simulate_frame(SCENE), block="9x11").results
    assert not page_of(simulate_frame(replace(SCENE, block="9x11")), block="9x9").results


@pytest.mark.parametrize("orientation", [1, 2])
def test_a_b3_mask_on_its_side_keeps_its_axes(orientation):
    scene = replace(SCENE, block="9x11", orientation=orientation, rotation_mrad=1400)
    data = read(simulate_frame(scene))
    assert np.abs(misses(data, scene)).max() < 0.1
    assert (data["orientation"], data["rotation_mrad"]) == (orientation, pytest.approx(1400, abs=0.1))


def test_units_and_the_reference_point():
    scene = replace(SCENE, tilt_deg=20)
    data = read(simulate_frame(scene), square_um=85, pixel_um=7.4, reference_x_um=0, reference_y_um=74)
    assert [data["x_um"], data["y_um"]] == pytest.approx(85 * scene.view().to_pattern([0, 10])[0], abs=0.1)
    assert data["magnification_y"] == pytest.approx(7 * 7.4 / 85, rel=1e-3)


def test_skew_and_slant():
    assert read(simulate_frame(replace(SCENE, slant_mrad=80, orientation=3)))["slant_mrad"] == pytest.approx(
        80, abs=0.1
    )
    data = read(simulate_frame(replace(SCENE, rotation_mrad=0.5, tilt_deg=20)))
    # The rows meet at the vanishing point, a focal length over tan(tilt) to the right. Lower rows climb towards it.
    assert data["skew_y_mrad_per_mm"] == pytest.approx(1e5 * np.tan(np.radians(20)) / np.hypot(240, 200), rel=0.01)
    assert data["skew_x_mrad_per_mm"] == pytest.approx(0, abs=0.5)


def test_a_small_mask_in_a_large_cluttered_picture():
    picture = camera.gaussian_blur(np.random.default_rng(0).random((900, 1200), np.float32), 3)
    picture = camera.to_bytes((picture - 0.5) * 6 + 0.5)
    picture[600:800, 100:340] = simulate_frame(SCENE)
    page = page_of(picture, reference_x_um=2200, reference_y_um=7000)
    assert np.abs(misses(page.results[0].data, SCENE)).max() < 0.1
    assert np.array(page.results[0].corners[::2]) == pytest.approx(np.array([[100, 600], [340, 800]]), abs=35)


@pytest.mark.parametrize("shape", [(600, 800), (1400, 1600)])
def test_a_dim_mask_amid_busier_print(shape):
    picture = np.full(shape, 250, np.uint8)
    for baseline in range(20, shape[0], 26):
        words = "the quick brown fox jumps over a lazy dog "[baseline % 7 :] * 5
        cv2.putText(picture, words, (0, baseline), cv2.FONT_HERSHEY_SIMPLEX, 0.8, 0, 2, cv2.LINE_AA)
    picture[300:500, 100:340] = simulate_frame(replace(SCENE, contrast=40))
    assert np.abs(misses(read(picture, reference_x_um=2200, reference_y_um=4000), SCENE)).max() < 0.2


def test_a_strip_wider_than_opencv_resamples_is_no_error():
    strip = np.kron(mask_squares(np.arange(8400), 300 + np.arange(30)[:, None]), np.full((4, 4), 200, np.uint8))
    assert page_of(strip).error is None


def test_a_lens_that_bends_hundreds_of_squares_by_several_is_followed():
    scene = Scene(x=1100, y=1100, pitch=3, rotation_mrad=600, tilt_deg=15, distortion=0.04, width=1100, height=900)
    assert np.abs(misses(read(simulate_frame(scene)), scene)).max() < 0.05


def test_large_dusty_squares_are_never_misread_through_a_harmonic():
    read_count = 0
    for seed in range(6):
        scene = Scene(1824.57, 314.83 + 7 * seed, 46.6, -731, 2, width=700, height=520, blur=2.3, dust=9, contrast=60)
        for result in page_of(simulate_frame(scene, seed), orientation=2).results:
            assert np.abs(misses(result.data, scene)).max() < 1
            read_count += 1
    assert read_count >= 3


@pytest.mark.parametrize("decoy", ["chessboard", "random flips", "random code lines", "random cells", "stripes"])
def test_other_patterns_are_not_read(decoy):
    j, i = np.indices((80, 80))
    chess, pivots, lines = (i + j) % 2 == 1, (i % 9 == 0) & (j % 9 == 0), (i % 9 == 0) | (j % 9 == 0)
    for seed in range(8):
        rng = np.random.default_rng(seed)
        chance = rng.random(chess.shape)
        white = {
            "chessboard": chess,
            "random flips": chess ^ (chance < 0.1),
            "random code lines": chess ^ (pivots | (lines & (chance < 0.5))),
            "random cells": chance < 0.5,
            "stripes": chess | (i == 40) | (j == 38),
        }[decoy]
        shape = (150, 180)
        view = camera.View(shape, camera.homography(shape, (40, 40), rng.uniform(3, 7), rng.uniform(-45, 45)))
        picture = camera.add_dust(camera.view_cells(0.1 + 0.6 * white, view, samples=2), rng, 5, 4)
        frame = camera.to_bytes(camera.add_noise(camera.gaussian_blur(picture, 0.8), rng, 0.02))
        assert not page_of(frame, orientation=seed % 5).results


def test_one_block_repeated_is_no_mask():
    j, i = np.indices((22, 22))
    for x, y in np.random.default_rng(0).integers(0, 128, (12, 2)) * 18:
        white = mask_squares(x + i % 9, y + j % 9) ^ ((i // 9 + j // 9) % 2 == 1)
        frame = np.kron(0.1 + 0.6 * white[5:, 5:], np.ones((6, 6))).astype(np.float32)
        frame = camera.add_noise(camera.gaussian_blur(frame, 1.2), np.random.default_rng(x), 0.08)
        assert not page_of(camera.to_bytes(frame), orientation=3).results


@pytest.mark.parametrize("radius", [0.5, 0.6, 0.7])
def test_a_speck_on_a_bit_that_shows_once_gives_no_wrong_position(radius):
    scene = Scene(x=1001.5, y=706.5, pitch=20, rotation_mrad=0, orientation=3, width=220, height=220, blur=2)
    clean = simulate_frame(scene)
    rows, columns = np.indices(clean.shape) + 0.5
    white_bits = [j for j in range(703, 711) if mask_squares(999, j)]
    for j in white_bits:
        x, y = 110 + 20 * (999.5 - scene.x), 110 + 20 * (j + 0.5 - scene.y)
        speck = camera.gaussian_blur((np.hypot(columns - x, rows - y) < 20 * radius).astype(np.float32), 1)
        for result in page_of((clean * (1 - 0.8 * speck)).astype(np.uint8), orientation=3).results:
            assert np.abs(misses(result.data, scene)).max() < 2
    assert white_bits


@pytest.mark.parametrize(("name", "orientation"), [("large.png", 3), ("contact.gif", 1), ("blurred.gif", 1)])
def test_real_frames_of_few_squares_survive_rescaling_mirroring_and_dimming(data, name, orientation):
    frame = np.array(Image.open(data / "rasnik/lwdaq" / name).convert("L"))[10:-10, 24:-10]
    first = read(frame, orientation=orientation)
    for changed, turned in (
        (cv2.resize(frame, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), orientation),
        (frame[:, ::-1], orientation + 1),
        (frame * np.float32(0.001), orientation),
    ):
        found = read(changed, orientation=turned)
        assert (found["x_um"], found["y_um"]) == pytest.approx((first["x_um"], first["y_um"]), abs=6)


def real_frame(data, name):
    return np.array(Image.open(data / "rasnik/lwdaq" / name).convert("L"))


def crop_at(frame, left, top, width, height, **options):
    """Read a crop, with the reference point at the middle of the whole frame."""
    reference = {"reference_x_um": 5 * frame.shape[1] - 10 * left, "reference_y_um": 5 * frame.shape[0] - 10 * top}
    return page_of(frame[top : top + height, left : left + width], **reference, **options)


@pytest.mark.parametrize("name", ["benchmark.gif", "large_rotation.png", "slanted.png", "small_squares.gif"])
def test_crops_of_a_real_frame_agree_within_three_stated_errors(data, name):
    frame = real_frame(data, name)[6:-6, 36:-6]
    rows, columns = frame.shape
    corners = [(left, top) for left in (0, columns // 4) for top in (0, rows // 4)]
    found = [crop_at(frame, *corner, 3 * columns // 4, 3 * rows // 4).results[0].data for corner in corners]
    x, y, precision = np.array([[each[field] for each in found] for field in ("x_um", "y_um", "precision_um")])
    assert max(np.ptp(x), np.ptp(y)) < 3 * precision.mean() < 1


def test_a_lens_off_its_axis_is_followed_and_counted():
    scene = Scene(x=1100, y=900, rotation_mrad=60, distortion=0.03, width=480, height=400)
    data = crop_at(simulate_frame(scene), 0, 0, 340, 280).results[0].data
    assert np.abs(misses(data, scene)).max() < min(3 * data["precision_um"], 0.3)  # the plain map misses by 1


def test_one_block_of_a_faint_real_frame_reads_wherever_it_starts(data):
    frame = real_frame(data, "large.png")
    pages = [crop_at(frame, left, top, 450, 450, orientation=3) for left in range(35, 236, 40) for top in (5, 25, 45)]
    found = [(page.results[0].data["x_um"], page.results[0].data["y_um"]) for page in pages if page.results]
    assert len(found) >= 16
    assert np.abs(np.subtract(found, (69781.8, 77645))).max() < 6
    assert "less than a whole Rasnik block" in crop_at(frame, 35, 60, 490, 370, orientation=3).reason


@pytest.mark.parametrize(("name", "theirs"), [("skewed.png", [4.04, -0.05, 1.09]), ("slanted.png", [-0.04, -7.6, -40])])
def test_the_lwdaq_line_has_lwdaqs_skews_and_slant(data, name, theirs):
    line = result_line(page_of(data / "rasnik/lwdaq" / name))
    assert [float(field) for field in line.split()[-3:]] == pytest.approx(theirs, abs=0.9)


def test_other_families_are_not_read(data):
    files = sorted(data.glob("grids/mesh/*"))[:5] + sorted(data.glob("anoto/pen/*"))[:5]
    for file in [*files, data / "barcodes/artelab-fixed-focus/Foto549.jpg"]:
        assert page_of(file).status == "none"


def test_the_plugin_keeps_the_contract():
    check_plugin(opticode_rasnik.plugin)


@pytest.mark.parametrize(("name", "least"), [("lwdaq", 10), ("clean", 25), ("rough", 25), ("b3", 8), ("no-symbol", 8)])
def test_outside_data(score, name, least):
    passed, misread = score("rasnik", name)
    assert (passed >= least, misread) == (True, 0)


@pytest.mark.parametrize(("name", "most"), [("clean", 1.3), ("rough", 2)])
def test_outside_data_is_near_the_bound(data, name, most):
    cases = map(json.loads, (data / "rasnik/truth.jsonl").read_text(encoding="utf-8").splitlines())
    ratios = []
    for case in (case for case in cases if case["set"] == name):
        found = read(data / "rasnik" / case["file"])
        ratios += [(found[axis] - case["expect"][0][axis][0]) / case["unit"] for axis in ("x_um", "y_um")]
    assert np.sqrt(np.mean(np.square(ratios))) < most
