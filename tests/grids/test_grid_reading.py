import numpy as np
import pytest

import opticode
import opticode_camera as camera
from opticode_grids.catalogue import code_named
from opticode_grids.reading.evidence import MOST_LOG_ODDS
from opticode_grids.reading.matching import match
from opticode_grids.reading.position import objection
from opticode_grids.simulation import photograph

KINDS = ("mesh", "wavelet", "torus")


def view_of(kind, centre, rotation=30, cell_px=9, tilt=15, side=200, window="4x4", bend=None, **light):
    matrix = camera.homography((side, side), centre, cell_px, rotation, tilt, 2 * rotation)
    view = camera.View((side, side), matrix, bend=bend)
    return photograph(code_named(kind, window), view, np.random.default_rng(0), **light)


def enlarged(cells, cell_px=7):
    return np.kron(cells.astype(np.uint8), np.full((cell_px, cell_px), 255, np.uint8))


def page_of(picture, pipeline="grids", options=None):
    return next(opticode.Pipeline.load(pipeline, options).pages(picture))


def assert_reads(picture, kind, centre, options=None, tolerance=0.1):
    (result,) = page_of(picture, options=options).results
    assert result.kind == kind
    assert (result.data["x"], result.data["y"]) == pytest.approx(centre, abs=tolerance)
    return result


def test_outside_mesh_views(score):
    assert score("grids", "mesh") == (15, 0)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rotation", [0, 45, 100, 180, 215, 290])
def test_any_angle(kind, rotation):
    centre = np.random.default_rng(rotation).uniform(12, np.array(code_named(kind).shape[::-1]) - 12)
    result = assert_reads(view_of(kind, centre, rotation, tilt=0), kind, centre, tolerance=0.03)
    assert (result.data["rotation_deg"] - rotation + 180) % 360 == pytest.approx(180, abs=0.3)
    assert result.data["cell_px"] == pytest.approx(9, abs=0.05)
    assert np.array(result.corners) == pytest.approx(np.array([(0, 0), (200, 0), (200, 200), (0, 200)]), abs=10)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "hardship",
    [
        {"tilt": 45},
        {"blur": 3.5},
        {"noise": 0.2},
        {"shading": 0.8},
        {"cell_px": 2.5, "blur": 0.4, "side": 80},
        {"cell_px": 30, "side": 420},
        {"side": 110},
        {"bend": camera.cylinder((130.3, 22.6), 25)},
    ],
    ids=lambda hardship: next(iter(hardship)),
)
def test_hard_views(kind, hardship):
    assert_reads(view_of(kind, (130.3, 22.6), **hardship), kind, (130.3, 22.6))


@pytest.mark.parametrize("kind", KINDS)
def test_a_centre_beside_the_print_is_not_wrapped_to_its_far_side(kind):
    assert_reads(view_of(kind, (85.2, -2.8), side=280), kind, (85.2, -2.8))


def test_a_repeated_print_wraps():
    assert_reads(enlarged(code_named("torus").cells(245, 240, 30, 30)), "torus", (4, 255))


def test_a_centre_far_beside_wavy_paper_is_refused():
    bend = camera.waves(np.random.default_rng(0), 0.3, 25)
    page = page_of(view_of("torus", (100, -10), side=400, cell_px=7, bend=bend))
    assert not page.results
    assert "too far" in page.reason


def test_a_covered_centre_and_missing_pixels():
    picture = view_of("mesh", (300.5, 20.25), side=260) / np.float32(255)
    picture[100:160, 100:160] = 0.5
    picture[::17, ::13] = np.nan
    assert_reads(picture, "mesh", (300.5, 20.25))


@pytest.mark.parametrize(("kind", "window"), [("mesh", "6x6"), ("mesh", "4x6"), ("torus", "3x4"), ("torus", "5x5")])
def test_other_windows_read_only_when_named(kind, window):
    centre = np.array(code_named(kind, window).shape[::-1]) * 0.43
    picture = view_of(kind, centre, window=window, side=240)
    assert_reads(picture, kind, centre, {f"{kind}.window": window})
    assert not page_of(picture).results


def test_a_wrong_window_is_refused_on_loading():
    with pytest.raises(opticode.PipelineError, match="even"):
        opticode.Pipeline.load("mesh", {"mesh.window": "3x3"})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("option", "change"), [("mirrored", np.fliplr), ("inverted", np.invert)])
def test_mirror_images_and_negatives_need_their_option(kind, option, change):
    picture = change(view_of(kind, (150.4, 25.1)))
    page = page_of(picture)
    assert not page.results
    assert f"{kind}.{option}=true" in page.reason
    assert_reads(picture, kind, (150.4, 25.1), {f"{kind}.{option}": "true"})


@pytest.mark.parametrize("kind", KINDS)
def test_each_pipeline_reads_only_its_own_code(kind):
    picture = view_of(kind, (200, 30))
    assert [name for name in KINDS if page_of(picture, name).results] == [kind]


@pytest.mark.parametrize(
    "picture",
    [
        np.zeros((1, 1), np.uint8),
        np.full((200, 200), 7, np.uint8),
        np.random.default_rng(0).integers(256, size=(16, 3000), dtype=np.uint8),
        enlarged(np.indices((30, 30)).sum(axis=0) % 2),
        enlarged(np.indices((30, 30))[0] % 2),
        enlarged(np.random.default_rng(0).integers(2, size=(30, 30))),
    ],
    ids=["one pixel", "flat", "noise", "chessboard", "stripes", "random cells"],
)
def test_other_pictures_give_nothing(picture):
    assert page_of(picture).status == "none"


def test_no_outside_image_of_another_family_is_read(data):
    pipeline = opticode.Pipeline.load("grids")
    paths = [path for suite in ("barcodes", "anoto", "rasnik") for path in sorted((data / suite).rglob("*.png"))[::6]]
    assert len(paths) > 30
    assert [path.name for path in paths if pipeline.decode(path)] == []


def verdict(cells, kind):
    return objection(match(np.where(cells, MOST_LOG_ODDS, -MOST_LOG_ODDS), code_named(kind)), kind, False, False)


@pytest.mark.parametrize("kind", KINDS)
def test_a_few_windows_alone_prove_nothing(kind):
    assert verdict(code_named(kind).cells(100, 20, 6, 6), kind) is not None
    assert verdict(code_named(kind).cells(100, 20, 12, 12), kind) is None


@pytest.mark.parametrize("kind", ["mesh", "wavelet"])
def test_one_block_repeated_is_no_position(kind):
    for x in range(0, 400, 4):
        assert verdict(np.tile(code_named(kind).cells(x, x // 8 * 4, 4, 4), (4, 4))[:13, :13], kind) is not None


def test_scattered_wrong_cells_are_forgiven_but_recurring_ones_are_not():
    scattered, recurring = (code_named("mesh").cells(200, 8, 24, 24) for _ in range(2))
    scattered[[1, 6, 11, 16, 21, 3], [2, 9, 20, 7, 13, 14]] ^= 1
    recurring[4, ::4] ^= 1
    recurring[16, ::4] ^= 1
    assert verdict(scattered, "mesh") is None
    assert "contradict" in verdict(recurring, "mesh")[0]


def test_a_place_is_refused_when_the_cells_that_tell_it_from_a_rival_are_unreadable():
    code = code_named("mesh")
    cells = code.cells(196, 8, 20, 20)
    log_odds = np.where(cells, 6.0, -6.0) * np.where(cells == code.cells(196 + 7 * 48, 8, 20, 20), 1, 0.02)
    assert "several places" in objection(match(log_odds, code), "mesh", False, False)[0]


def test_a_mesh_printed_without_the_transpose_is_refused_wherever_it_differs():
    misprint = code_named("mesh").cells(0, 0, 96, 72).copy()
    digits = misprint[1::2, ::2]
    digits[:] = digits.reshape(18, 2, -1, 2).transpose(0, 3, 2, 1).reshape(digits.shape)
    for side in (16, 20, 24):
        for top in range(48):
            assert verdict(misprint[top : top + side, 40 : 40 + side], "mesh") is not None


@pytest.mark.parametrize("quality", [30, 50])
def test_the_blocks_of_a_compressed_blank_are_no_cells(quality):
    ramp = np.linspace(0.35, 0.67, 1280) + np.linspace(0, 0.12, 720)[:, None]
    picture = camera.compress_jpeg(camera.add_noise(ramp, np.random.default_rng(0), 0.004), quality)
    (page,) = opticode.Pipeline.load("grids").pages(picture)
    assert page.reason == "no grid of square cells near the centre"


def test_cells_that_lie_on_a_codecs_blocks_are_read():
    picture = np.kron(code_named("torus").cells(40, 60, 24, 24), np.full((8, 8), 10, np.uint8)) + np.uint8(100)
    (result,) = opticode.decode(picture, "grids")
    assert (result.data["x"], result.data["y"]) == pytest.approx((52, 72), abs=0.05)


def test_cells_of_three_grey_levels_on_a_slope_are_read():
    view = camera.View((200, 200), camera.homography((200, 200), (30, 30), 9, 20))
    cells = camera.view_cells(code_named("torus").cells(0, 0, 60, 60), view)
    picture = camera.add_noise((100 + 3 * cells + np.linspace(0, 10, 200)) / 255, np.random.default_rng(0), 0.002)
    assert opticode.decode(camera.to_bytes(picture), "grids")
