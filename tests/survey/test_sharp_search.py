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
    """With a linear symbol, so that it does not seem empty and is not searched all over."""
    return pasted(letter(), view(stack(["other"]), 2), 60, 900)


@pytest.mark.parametrize("name", SYMBOLS)
@pytest.mark.parametrize(("pixels", "degrees"), [(2.5, 2), (3, 90)])
def test_each_kind_is_read_once_and_in_its_place(page, name, pixels, degrees):
    image = pasted(page, view(modules(SYMBOLS[name], name), pixels, degrees, margin=10), 333, 101)
    formats = zxingcpp.barcode_format_from_str(name)
    whole = zxingcpp.read_barcodes(image, formats, text_mode=zxingcpp.TextMode.Plain)[0]
    (result,) = opticode.decode(image, "matrix")
    assert result.text == whole.text
    start = whole.position.top_left
    assert np.hypot(*np.subtract(result.corners[0], (start.x, start.y))) < 12 * pixels


@pytest.mark.parametrize(("name", "text"), [("DataMatrix", "12"), ("DataBarStk", "01234567890128")])
def test_the_smallest_symbols_are_sought_all_over_a_page_that_seems_empty(name, text):
    image = pasted(letter(), view(modules(text, name), 5, margin=6))
    assert len(opticode.decode(image, "matrix")) == 1


@pytest.mark.parametrize(("name", "text"), [("MaxiCode", "hello"), ("DXFilmEdge", "77-4")])
def test_kinds_that_must_fill_the_image(name, text):
    (result,) = opticode.decode(view(modules(text, name), 4, blur=0, margin=10, noise=0), "matrix-sharp")
    assert result.text == text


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
