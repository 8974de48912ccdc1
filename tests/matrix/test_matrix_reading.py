import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image

import opticode
import opticode.testing
from opticode_matrix import Conditions, encode, photograph, plugin
from opticode_matrix.datamatrix import data_matrix_plan
from opticode_matrix.finders import find_finders
from opticode_matrix.pyramid import Pyramid
from opticode_matrix.qr import qr_arrangement
from opticode_matrix.windows import windows
from opticode_rasnik import mask_squares

KINDS = ("qr-code", "data-matrix")
TEXT = "https://example.org/a7"
SOFT = Conditions(blur=0.7, rotation_deg=25, tilt_deg=15, shading=0.3, gamma=1.8)
each_kind = pytest.mark.parametrize("kind", KINDS)


def cells_of(kind, text=TEXT, **options):
    return encode(text, kind, **(options or ({"force_square": True} if kind == "data-matrix" else {"ec_level": "M"})))


def read(image, pipeline="matrix-restored", options=None, **request):
    return [(result.kind, result.text) for result in opticode.decode(image, pipeline, options, **request)]


def sheet(symbols, across, blur):
    padded = [np.pad(cells, 4) for cells in symbols]
    cells = np.pad(np.block([padded[start : start + across] for start in range(0, len(padded), across)]), 8)
    picture = cv2.GaussianBlur(np.where(cells, 40.0, 210.0).repeat(4, 0).repeat(4, 1), (0, 0), 4 * blur)
    return (picture + np.random.default_rng(0).normal(0, 2, picture.shape)).astype(np.uint8)


@each_kind
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"shape": "disc", "blur": 0.55},
        {"shape": "motion"},
        {"inverted": True},
        {"mirrored": True},
        {"spread": 0.1},
        {"rotation_deg": 200, "tilt_deg": 40, "blur": 0.6},
        {"pixels_per_cell": 1.4, "blur": 0.3},
        {"pixels_per_cell": 14},
        {"wrap_deg": 60, "blur": 0.5},
        {"wrinkle": 0.5, "blur": 0.5},
    ],
    ids=str,
)
def test_a_hard_view_is_read_and_placed(kind, changes):
    conditions = replace(SOFT, **changes)
    image, corners = photograph(cells_of(kind), conditions)
    (result,) = opticode.decode(image, "matrix-restored")
    assert (result.kind, result.text) == (kind, TEXT)
    assert result.confidence >= 0.9999
    assert abs(result.corners - corners).max() < 1.2 * conditions.pixels_per_cell


@each_kind
def test_auto_restores_what_zxing_cpp_cannot_read(kind):
    image, _ = photograph(cells_of(kind), SOFT)
    assert read(image, "zxing-only") == []
    (result,) = opticode.decode(image)
    assert result.text == TEXT
    assert result.data["blur"] == pytest.approx(SOFT.blur, abs=0.15)
    assert {"format", "symbology_identifier", "bytes_base64", "evidence_bits"} <= set(result.data)


@each_kind
def test_a_sharp_symbol_is_reported_once_and_not_restored(kind):
    (result,) = opticode.decode(photograph(cells_of(kind), Conditions(blur=0.2))[0], "matrix")
    assert "evidence_bits" not in result.data


@pytest.mark.parametrize(
    ("kind", "version"),
    [("qr-code", v) for v in (1, 7, 22, 40)] + [("data-matrix", v) for v in (1, 16, 24, 25, 26, 30, 32)],
)
def test_small_large_and_long_symbols(kind, version):
    text = "".join(
        np.random.default_rng(0).choice(list("abcdefgh"), 3 + version**2 // 2 * (version < 25 or kind == "qr-code"))
    )
    image, _ = photograph(encode(text, kind, version=version), replace(SOFT, pixels_per_cell=3, blur=0.6))
    assert read(image) == [(kind, text)]


@pytest.mark.parametrize("corner", [np.s_[:9, :9], np.s_[:9, -9:], np.s_[-9:, :9]])
def test_a_qr_code_with_one_finder_gone(corner):
    cells = cells_of("qr-code", ec_level="Q")
    cells[corner] = False
    assert read(photograph(cells, replace(SOFT, blur=0.4))[0]) == [("qr-code", TEXT)]


@each_kind
@pytest.mark.parametrize("ink", [False, True])
def test_glare_and_blots_count_as_unknown(kind, ink):
    cells = cells_of(kind, **({"version": 8} if kind == "data-matrix" else {"version": 4, "ec_level": "M"}))
    cells[np.s_[7:16, 7:17] if kind == "data-matrix" else np.s_[10:22, 10:22]] = ink
    image, _ = photograph(cells, replace(SOFT, blur=0.3))
    assert read(image, "zxing-only") == []
    assert read(image) == [(kind, TEXT)]


@each_kind
@pytest.mark.parametrize("blur", [0.5, 0.7])
def test_every_symbol_on_a_sheet_is_read_once(kind, blur):
    texts = [f"label {index:04}" for index in range(9)]
    image = sheet([cells_of(kind, text) for text in texts], 3, blur)
    assert sorted(read(image, "matrix")) == [(kind, text) for text in texts]


def test_requests_limit_the_work():
    image = np.hstack([cv2.resize(photograph(cells_of(kind), SOFT)[0], (200, 200)) for kind in KINDS])
    assert sorted(read(image)) == [(kind, TEXT) for kind in sorted(KINDS)]
    assert read(image, kinds=["data-matrix"]) == [("data-matrix", TEXT)]
    assert len(read(image, max_results=1)) == 1
    assert read(image, "matrix", {"matrix.effort": "minimal"}) == []


def test_a_restored_gs1_symbol_has_its_fields():
    image, _ = photograph(encode("(01)09506000134352(10)A1", "data-matrix", gs1=True, force_square=True), SOFT)
    assert opticode.decode(image, "matrix")[0].data["gtin"] == "09506000134352"


def test_restoring_is_a_step_that_any_decoder_can_follow():
    image, corners = photograph(cells_of("qr-code"), SOFT)
    steps = ["image", {"preprocess": "resize", "with": {"scale": 2}}, "restore", "zxing"]
    (result,) = opticode.Pipeline(steps).decode(image)
    assert result.text == TEXT and abs(result.corners - corners).max() < 4


def test_random_cells_with_true_finders_are_refused_with_a_reason():
    rng = np.random.default_rng(0)
    reasons = set()
    for seed in range(12):
        known = data_matrix_plan(12, 12).known
        arrangement = qr_arrangement(21, 0, seed % 8)
        cells = (
            arrangement.draw(rng.integers(0, 256, 26, np.uint8))
            if seed % 2
            else known + (known == 0) * rng.normal(size=(12, 12))
        )
        (page,) = opticode.Pipeline.load("matrix").pages(photograph(cells > 0, replace(SOFT, blur=0.4), seed)[0])
        assert page.results == ()
        reasons.add(page.reason)
    assert "what looks like a QR Code of 21 × 21 modules is too blurred or damaged to read" in reasons


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(16, 16), (17, 40000), (300, 17), (200, 200)])
def test_blank_noisy_and_narrow_images(shape):
    for image in np.full(shape, 255, np.uint8), np.random.default_rng(0).integers(0, 256, shape, np.uint8):
        assert read(image, options={"matrix.effort": "high" if shape[1] < 1000 else "normal"}) == []


@pytest.mark.filterwarnings("error")
def test_a_symbol_cut_by_the_frame_is_read_or_not_but_never_misread():
    image, _ = photograph(cells_of("qr-code", ec_level="H"), replace(SOFT, blur=0.4, rotation_deg=45, tilt_deg=0))
    found = [read(image[:, : len(image) * share // 20]) for share in range(8, 20)]
    assert found[-1] and all(each in ([], [("qr-code", TEXT)]) for each in found)


def test_the_plugin_keeps_the_contract():
    opticode.testing.check_plugin(plugin)
    opticode.testing.check_step(plugin.Restore, frames=[opticode.Frame(photograph(cells_of("qr-code"), SOFT)[0])])


@pytest.mark.parametrize("mirrored", [False, True])
def test_explain_shows_the_fit(mirrored):
    from matplotlib.figure import Figure

    events = []
    image, _ = photograph(cells_of("data-matrix"), replace(SOFT, mirrored=mirrored))
    list(opticode.Pipeline.load("matrix").pages(image, watch=events.append))
    (panel,) = [panel for event in events for panel in plugin.opticode_panels(event) or ()]
    panel.draw(figure := Figure())
    assert [axes.get_title() for axes in figure.axes] == [
        "Picture",
        "One module, blurred",
        "Restored modules",
        "Residual",
    ]
    assert int(panel.table["modules corrected"]) < 15


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("qr", 86),
        ("data-matrix", 8),
        ("others", 9),
        ("qr-defocused", 58),
        ("data-matrix-defocused", 2),
        ("boofcv-blurred", 33),
        ("boofcv-hard", 50),
        ("pucks", 40),
        ("blurred", 70),
        ("coarse", 40),
    ],
)
@pytest.mark.filterwarnings("ignore:Palette images")
def test_outside_data(data, name, least):
    pipeline, right = opticode.Pipeline.load("matrix"), 0
    for line in (data / "matrix" / "truth.jsonl").read_text(encoding="utf-8").splitlines():
        if (case := json.loads(line))["set"] == name:
            missing = list(case["expect"])
            for result in pipeline.decode(np.array(Image.open(data / "matrix" / case["file"]).convert("L"))):
                matches = [
                    each
                    for each in missing
                    if each == {"kind": result.kind, "text": result.text} or each == {"kind": result.kind}
                ]
                if matches:
                    missing.remove(matches[0])
                    right += 1
                else:  # a picture may hold symbols that its labels leave out, but not in place of one that they list
                    assert case.get("open") and all(each["kind"] != result.kind for each in missing), case["file"]
    assert right >= least


def test_a_coded_chessboard_holds_no_finders():
    for seed in range(4):
        squares = mask_squares(*(np.indices((40, 40)) + 137 * seed))
        pyramid = Pyramid([photograph(squares, Conditions(3 + seed, 0.25, rotation_deg=3 * seed), seed)[0]])
        assert find_finders(pyramid, windows([], pyramid, 1e6)) == []


def test_text_that_does_not_fit_is_refused_plainly():
    with pytest.raises(ValueError, match=r"^qr-code: Input too long.*\d\)$") as refusal:
        encode("a" * 4000)
    assert "retval" not in str(refusal.value)
