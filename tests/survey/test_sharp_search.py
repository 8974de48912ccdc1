"""zxing-cpp sees only parts of an image for its costly formats, and must still read what it would in the whole."""

import numpy as np
import pytest
import zxingcpp

import opticode
from opticode_survey import Survey

from .scenes import letter, modules, pasted, stack, view

SYMBOLS = {
    "QRCode": "hello",
    "MicroQRCode": "123",
    "RMQRCode": "1234",
    "DataMatrix": "ABCDEFG12",
    "Aztec": "hi",
    "PDF417": "Hello world, this is a boarding pass",
    "MicroPDF417": "Hello world",
    "DataBar": "01234567890128",
    "DataBarStkOmni": "01234567890128",
    "DataBarLtd": "01234567890128",
    "DataBarExp": "(01)01234567890128(3103)000123",
    "DataBarExpStk": "(01)01234567890128(3103)000123",
    "Telepen": "ABC",
}


@pytest.fixture(scope="module")
def page():
    """Print, and a linear symbol."""
    return pasted(letter(), view(stack(["other"]), 2), 60, 900)


@pytest.mark.parametrize("name", SYMBOLS)
@pytest.mark.parametrize(("pixels", "degrees"), [(2.5, 2), (3, 90)])
def test_each_kind_is_read_once_and_in_its_place(page, name, pixels, degrees):
    label = view(modules(SYMBOLS[name], name), pixels, degrees, margin=10)
    image = pasted(page, label, 333, 101)
    formats = zxingcpp.barcode_format_from_str(name)
    whole = zxingcpp.read_barcodes(image, formats, text_mode=zxingcpp.TextMode.Plain)[0]
    (result,) = opticode.decode(image, "matrix")
    assert result.text == whole.text
    corners = np.subtract(result.corners, (333, 101))
    assert ((corners > 0) & (corners < label.shape[::-1])).all()
    assert (np.ptp(corners, axis=0) / label.shape[::-1]).max() > 0.3


@pytest.mark.parametrize(("name", "text"), [("DataMatrix", "12"), ("DataBarStk", "01234567890128")])
def test_the_smallest_symbols_are_found_among_print(name, text):
    image = pasted(letter(), view(modules(text, name), 5, margin=6))
    assert len(opticode.decode(image, "matrix")) == 1


@pytest.mark.parametrize(
    ("name", "text", "pixels", "degrees"),
    [
        ("PDF417", "A7", 3, 0),
        ("PDF417", "A7", 3, 2),
        ("PDF417", "PASS", 3, 90),
        ("DataBarStk", "01234567890128", 2.2, 1),
        ("DataBarStk", "01234567890128", 3, 90),
    ],
)
def test_a_stack_of_low_rows_is_read_beside_another_symbol(name, text, pixels, degrees):
    page = pasted(np.full((700, 900), 225, np.uint8), view(stack(["other"]), 2), 60, 500)
    image = pasted(page, view(modules(text, name), pixels, degrees, margin=6), 333, 101)
    stacked, linear = opticode.decode(image)
    assert stacked.text.endswith(text)
    assert linear.text == "other"


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(("pixels", "degrees"), [(2, 0), (3, 33), (4, 135), (8, 250), (16, 5)])
def test_the_smallest_data_matrix_is_found_by_its_l_beside_another_symbol(page, pixels, degrees, inverted):
    symbol = view(modules("12", "DataMatrix"), pixels, degrees, margin=4)
    image = pasted(page, 255 - symbol if inverted else symbol, 333, 101)
    assert [result.text for result in opticode.decode(image, "matrix-sharp")] == ["12"]


def test_a_fault_in_one_of_zxing_cpps_readers_loses_no_other_kind(monkeypatch):
    real = zxingcpp.read_barcodes

    def failing(image, formats, **options):
        if zxingcpp.BarcodeFormat.PDF417 in formats:
            raise ValueError("Invalid number of error correction symbols")
        return real(image, formats, **options)

    monkeypatch.setattr(zxingcpp, "read_barcodes", failing)
    image = view(modules("hello", "QRCode"), 4)
    assert [result.text for result in opticode.decode(image, "zxing")] == ["hello"]


@pytest.mark.parametrize(("name", "text"), [("MaxiCode", "hello"), ("DXFilmEdge", "77-4")])
def test_kinds_that_must_fill_the_image(name, text):
    (result,) = opticode.decode(view(modules(text, name), 4, blur=0, margin=10, noise=0), "matrix")
    assert result.text == text


def test_two_equal_databar_labels_are_both_read(page):
    label = view(modules(SYMBOLS["DataBar"], "DataBar"), 2.5, margin=10)
    image = pasted(pasted(page, label, 333, 101), label, 333, 500 + len(label))
    assert len(opticode.decode(image, "matrix")) == 2


def test_most_of_a_page_of_print_is_explained():
    page = Survey(letter())
    boxes = [*page.unexplained(), *page.unexplained(stacked=True)]
    assert sum((box.right - box.left) * (box.bottom - box.top) for box in boxes) < 0.3 * letter().size


def test_a_symbol_that_is_read_is_explained():
    image = pasted(np.full((700, 900), 225, np.uint8), view(modules("hello", "QRCode"), 5))
    (result,) = opticode.decode(image, "matrix")
    assert Survey(image).unexplained()
    assert not Survey(image).unexplained([result.corners])


def test_blank_margins_are_trimmed():
    image = pasted(np.full((1500, 1200), 225, np.uint8), view(modules("hello", "QRCode"), 5, noise=0))
    left, top, right, bottom = Survey(image).marked
    assert 350 < left < 460 and 200 < top < 305
    assert 600 < right < 700 and 450 < bottom < 550
