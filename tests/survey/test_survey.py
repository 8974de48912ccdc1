import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import opticode
from opticode_bars.photo.locator import find_strips
from opticode_survey import Survey, crossings, survey, tiles

from .scenes import letter, modules, pasted, stack, view

LONG = "Shipment to the northern depot, gate seventeen, pallet of forty boxes, handle with care"


def texts(image, pipeline="linear"):
    return sorted(result.text for result in opticode.decode(image, pipeline))


def test_tiles_hold_the_means_that_they_name():
    image = np.random.default_rng(0).integers(0, 256, (70, 600), np.uint8)
    levels = tiles.pyramid(image)
    fine, coarse = tiles.tile_sums(levels)[:2]
    grey = image - 128.0
    falling, rising = grey[1:, 1:] - grey[:-1, :-1], grey[:-1, 1:] - grey[1:, :-1]

    def means(values, like, side):
        rows, columns = like.shape[1:]
        return values[: rows * side, : columns * side].reshape(rows, side, columns, side).mean(axis=(1, 3))

    wanted = {
        tiles.FALLING: falling**2,
        tiles.MIXED: falling * rising,
        tiles.EDGES: abs(falling) + abs(rising),
        tiles.GREY: grey,
        tiles.FULL_FOURTH: grey**4,
    }
    for plane, values in wanted.items():
        assert np.allclose(fine[plane], means(values, fine, 8), rtol=1e-4, atol=1e-2)
    assert np.allclose(coarse[tiles.FULL_SQUARE], means(grey**2, coarse, 16), rtol=1e-4)


@given(arrays(np.uint8, (5, 5)), st.integers(0, 130), st.integers(0, 130), st.sampled_from([1, 3, 9]))
def test_any_image_gives_boxes_that_lie_in_it(cells, height, width, size):
    image = np.tile(cells.repeat(size, axis=0).repeat(size, axis=1), (26, 26))[:height, :width]
    page = Survey(image)
    crossed = [each.area for each in crossings(page.levels[0].shape, page.bars)]
    for box in [*page.cells, *page.unexplained(), *page.unexplained(stacked=True), *crossed, page.marked]:
        assert 0 <= box[0] <= box[2] <= width
        assert 0 <= box[1] <= box[3] <= height
    assert all(np.isfinite(region).all() for region in page.bars)


def test_a_frame_is_surveyed_once_and_a_refilled_array_again():
    buffer = view(stack(["first"]), 2)
    frame = opticode.Frame(buffer)
    assert survey(frame) is survey(frame)
    assert survey(frame).bars
    buffer[:] = 200
    assert not survey(opticode.Frame(buffer)).bars


@pytest.mark.parametrize(
    ("text", "name", "height"),
    [
        (LONG, "Code128", 40),
        ("AB-1234567890", "Code39", 7),
        ("A", "Code39", 15),
        ("200000000000", "EAN13", 40),  # the same character over and over is no ruling
        ("0" * 24, "Code128", 25),
    ],
)
@pytest.mark.parametrize(("pixels", "degrees", "blur"), [(1, 0, 0), (2, 33, 0.2), (3, 95, 0.6)])
def test_the_first_region_is_the_whole_symbol(text, name, height, pixels, degrees, blur):
    bars = stack([text], name, height)
    image = view(bars, pixels, degrees, blur)
    region = Survey(image).bars[0]
    assert region.holds(image.shape[1] / 2, image.shape[0] / 2)
    assert -8 < region.length - pixels * bars.shape[1] < 0.15 * pixels * bars.shape[1] + 24
    assert abs(np.cos(region.angle + np.radians(degrees))) > 0.99


@pytest.mark.parametrize("size", [14, 22, 32, 46])
def test_print_and_tables_earn_no_long_search(size):
    promises = [promise for _, promise in find_strips(letter(size), lambda x, y: False)]
    assert len(promises) < 8
    assert max(promises, default=0) < 0.4


def test_a_small_symbol_on_a_page_ranks_first():
    page = pasted(pasted(letter(), view(stack(["ASN00417"], height=12), 2)), view(modules("ASN", "QRCode"), 3), 90, 400)
    found = Survey(page)
    assert found.bars[0].holds(530, 293)
    assert found.cells[0].left < 140 < 195 < found.cells[0].right
    assert found.cells[0].top < 450 < 505 < found.cells[0].bottom
    assert texts(page, "auto") == ["ASN", "ASN00417"]


def test_noisy_bars_are_not_taken_for_cloth():
    assert Survey(view(stack(["dim"], height=40), 2, blur=0.5, noise=28)).bars[0].likeness > 0.8


@pytest.mark.parametrize(("pixels", "degrees", "blur"), [(2, 90, 0.1), (5, 3, 0.1), (3, 12, 0.6)])
@pytest.mark.parametrize(("height", "gap"), [(12, 3), (8, 8)])
def test_stacked_serial_numbers_are_each_read(pixels, degrees, blur, height, gap):
    numbers = [f"SN-4471{digit}" for digit in range(5)]
    assert texts(view(stack(numbers, height=height, gap=gap), pixels, degrees, blur)) == numbers


def test_a_long_low_symbol_seen_in_pieces_is_joined():
    assert texts(view(stack([LONG], height=8), 1, blur=0)) == [LONG]


def test_settled_bars_are_not_offered_again():
    class Knows(opticode.Step):
        name = "knows"
        takes = ("image",)

        @opticode.hookimpl
        def decode(self, frame):
            offered.append(frame)
            frame.meta["settle"]()

    offered = []
    opticode.Pipeline(["image", "bars", Knows()]).decode(view(stack(["known"]), 3))
    assert len(offered) == 1
