from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter

import opticode
from opticode_upc import Camera, Label, Symbol, check_digit, decoy_view, parse_symbol, photograph, random_view
from opticode_upc.numbers import random_symbol
from opticode_upc.photos import PHOTO_DECOYS
from opticode_upc.symbols import addon_modules

BARCODE = opticode.Pipeline.load("barcode")
SYMBOL = parse_symbol("03600029145")


def texts(image, **options):
    pipeline = opticode.Pipeline.load("barcode", {f"barcode.{name}": value for name, value in options.items()})
    return [result.text for result in pipeline.decode(image)]


def printed(modules, pixels=2, height=60, margin=20):
    row = np.repeat([30 if bit == "1" else 220 for bit in modules], pixels)
    return np.pad(np.tile(row, (height, 1)), margin, constant_values=220).astype(np.uint8)


@pytest.mark.parametrize("kind", ["upc-a", "upc-e", "ean-13", "ean-8"])
@pytest.mark.parametrize(("rotation", "blur"), [(0, 0.2), (37, 0.9), (90, 0.2), (200, 0.9), (305, 0.2)])
def test_any_angle_round_trips_with_corners(kind, rotation, blur):
    symbol = random_symbol(np.random.default_rng(rotation), kind)
    photo = photograph(symbol, Camera(rotation_deg=rotation, blur=blur, tilt_deg=15), seed=1)
    [result] = BARCODE.decode(photo.image)
    assert (result.kind, result.text, result.data) == (kind, symbol.text, {"gtin": symbol.gtin, "addon": None})
    assert np.linalg.norm(np.array(result.corners) - photo.corners, axis=1).max() < 12 * photo.camera.pixels_per_module


@pytest.mark.parametrize(
    ("camera", "label"),
    [
        (Camera(blur=1.5, blur_shape="disc"), Label()),
        (Camera(blur=1.3, blur_shape="motion"), Label()),
        (Camera(blur=1.2, sharpening=1.0, jpeg_quality=70), Label(ink_spread=0.3)),
        (Camera(blur=0.9, wrap_deg=70, uneven_light=0.6), Label()),
        (Camera(blur=0.9, tilt_deg=40), Label()),
        (Camera(blur=0.9, glare=1.0), Label(damage=3)),
        (Camera(blur=0.9), Label(ink=0.8, paper=0.05)),
        (Camera(blur=0.7, rotation_deg=30), Label(height=15)),
        (Camera(pixels_per_module=1.1, rotation_deg=10), Label()),
        (Camera(pixels_per_module=14, blur=1.0), Label()),
    ],
    ids=["disc", "motion", "halo", "can", "tilt", "glare", "negative", "short", "tiny", "huge"],
)
def test_what_cameras_do(camera, label):
    assert texts(photograph(SYMBOL, camera, label, seed=2).image) == [SYMBOL.text]


@pytest.mark.parametrize("number", ["03600029145+12", "2001234567893+52495", "0123456+52495"])
@pytest.mark.parametrize(("rotation", "blur"), [(10, 0.2), (170, 0.7)])
def test_addons(number, rotation, blur):
    symbol = parse_symbol(number, "upc-e" if number.startswith("012") else None)
    [result] = BARCODE.decode(photograph(symbol, Camera(rotation_deg=rotation, blur=blur), seed=3).image)
    assert (result.text, result.data["addon"]) == (symbol.text, symbol.addon)


def test_an_addon_cut_by_the_border_is_not_read_as_a_shorter_one():
    image = printed(SYMBOL.modules + "0" * 9 + addon_modules("52495"))
    for cut in range(20 + 2 * 124, 20 + 2 * 145, 3):
        assert [result.data["addon"] for result in BARCODE.decode(image[:, :cut])] == [None]


@pytest.mark.parametrize("number", ["03600029145", "9638507"])
def test_no_quiet_zone(number):
    symbol = parse_symbol(number, "ean-8" if len(number) == 7 else None)
    assert texts(printed(symbol.modules, margin=0)) == [symbol.text]
    framed = np.pad(printed(symbol.modules, margin=3), 40, constant_values=30)
    assert texts(framed) == [symbol.text]


@pytest.mark.parametrize("blur", [0, 1.5])
@pytest.mark.parametrize("covered", [0, 10])
def test_no_ean8_inside_a_longer_symbol(blur, covered):
    inner = "9638507" + check_digit("9638507")
    # Two more characters on each side, the nearer of which hold the 101 of a guard.
    modules = "101" + "0001101" + "0000101" + Symbol("ean-8", inner).modules[3:-3] + "1010000" + "1110010" + "101"
    image = gaussian_filter(printed("0" * covered + modules[covered:]), blur)
    assert inner not in texts(image)


@pytest.mark.parametrize("blur", [0, 1.8])
def test_identical_labels_count_twice_and_a_label_cut_by_glare_once(blur):
    label = printed(SYMBOL.modules, margin=24)
    assert texts(gaussian_filter(np.block([[label], [label]]), blur)) == [SYMBOL.text] * 2
    assert texts(gaussian_filter(np.block([[label, label]]), blur)) == [SYMBOL.text] * 2
    cut = printed(SYMBOL.modules, height=140)
    cut[55:90] = 255
    assert texts(gaussian_filter(cut, blur)) == [SYMBOL.text]


def test_short_labels_stacked_with_their_digits_between_count_twice():
    photo = photograph(SYMBOL, label=Label(height=22, clutter=0))
    top = int(photo.corners[0, 1])
    label = photo.image[top - 12 : top + 3 * 35]
    assert texts(np.vstack([label, label])) == [SYMBOL.text] * 2


def test_dozens_of_blurred_labels_on_a_sheet():
    rng = np.random.default_rng(5)
    symbols = [random_symbol(rng, "ean-13") for _ in range(30)]
    sheet = np.block([[printed(each.modules, margin=30) for each in symbols[row::6]] for row in range(6)])
    assert sorted(texts(gaussian_filter(sheet, 1.9))) == sorted(symbol.text for symbol in symbols)


def test_effort_and_min_confidence_move_the_line():
    sharp, blurred = (photograph(SYMBOL, Camera(blur=blur), seed=6).image for blur in (0.2, 1.3))
    assert texts(sharp, effort="minimal") == [SYMBOL.text]
    assert texts(blurred, effort="minimal") == []
    assert texts(blurred, effort="low") == texts(blurred, effort="high") == [SYMBOL.text]
    assert texts(blurred, min_confidence=1) == []


@pytest.mark.parametrize("blur", [0.2, 1.0])
def test_a_wrong_check_digit_is_named(blur):
    [page] = BARCODE.pages(photograph(Symbol("upc-a", "036000291453"), Camera(blur=blur), seed=7).image)
    assert (page.results, page.reason) == ((), "check digit wrong")


@pytest.mark.parametrize("decoy", PHOTO_DECOYS)
def test_decoys_are_silent(decoy):
    assert [texts(decoy_view(seed, decoy).image) for seed in range(2)] == [[], []]


@pytest.mark.parametrize(
    ("pixels", "blur", "contrast", "noise"),
    [(3, 0.4, 60, 30), (5, 0.4, 60, 40), (3, 0.4, 12, 6), (4, 0.4, 8, 0.5), (3, 0.9, 12, 1.5)],
)
def test_bars_that_are_faint_or_deep_in_noise_are_located(pixels, blur, contrast, noise):
    sharp = printed(SYMBOL.modules, pixels, height=40 * pixels, margin=30 * pixels)
    scene = 100 + gaussian_filter((sharp - 30) / 190 * contrast, blur * pixels)
    image = np.rint(scene + np.random.default_rng(0).normal(0, noise, scene.shape)).clip(0, 255).astype(np.uint8)
    assert texts(image) == [SYMBOL.text]


def test_glare_over_one_end_gives_no_other_number():
    photo = random_view(1037)
    assert texts(photo.image) in ([], [photo.symbol.text])


def test_threads_share_a_pipeline():
    images = [random_view(seed, blur=(0.2, 1.0)).image for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(BARCODE.decode, images)) == [BARCODE.decode(image) for image in images]


@pytest.mark.parametrize(("blur", "title"), [(0.2, "Read by its edges"), (1.2, "Model fit, accepted")])
def test_panels(blur, title):
    events = []
    list(BARCODE.pages(photograph(SYMBOL, Camera(blur=blur), seed=8).image, watch=events.append))
    panel = next(panel for event in events if event.stage == "decode" for panel in opticode.panels(event))
    panel.draw(figure := Figure())
    assert (panel.title, panel.table["text"]) == (title, SYMBOL.text)
    assert figure.axes


@given(arrays(np.uint8, st.tuples(st.integers(1, 6), st.integers(1, 150))), st.integers(1, 30), st.integers(1, 4))
def test_arbitrary_images_give_nothing(cells, height, width):
    assert BARCODE.decode(np.kron(cells, np.ones((height, width), np.uint8))) == []


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("zxing", 200),
        ("zxing-blurred", 22),
        ("artelab-fixed-focus", 91),
        ("artelab-autofocus", 82),
        ("sustech", 23),
        ("add-on", 2),
        ("no-symbol", 94),
    ],
)
def test_outside_photographs(score, name, least):
    passed, misread = score("barcodes", name)
    assert passed >= least
    assert misread == 0
