"""Video and streams of pictures: damage, skipping, pipes, live sources and stacks."""

import io
import os
import sys
import threading
import time
from contextlib import contextmanager, suppress
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from PIL import Image

import opticode
from opticode import Frame, Gap, InputError, Source
from opticode_images import live, read_images, video, video_decoding
from opticode_images.plugin import ImageReader
from opticode_images.settings import Settings
from opticode_images.video_timeline import Timeline
from opticode_upc import parse_symbol

pytestmark = pytest.mark.filterwarnings("ignore:The .* encoder did not use these options")

SHADES = np.random.default_rng(0).integers(0, 30, (48, 128), np.uint8)
pipes = pytest.mark.skipif(sys.platform == "win32", reason="needs select on a pipe")


def numbered(number):
    """A picture that shows its number in binary, on a texture that keeps its packets from being tiny."""
    bits = np.repeat((number >> np.arange(8)) & 1, 16)
    return (40 + 150 * bits + np.roll(SHADES, number, axis=1)).astype(np.uint8)


def number_in(frame):
    samples = frame.samples / (255 if frame.samples.dtype == np.uint8 else 1)
    return int((samples.reshape(-1, 8, 16).mean(axis=(0, 2)) > 0.5) @ (1 << np.arange(8)))


def encoded(format, codec, count=60, times=None, sound_seconds=0, pictures=None, pix_fmt="yuv420p", **options):
    """Return a video of numbered frames at 25 a second, in groups of 10. `times` are in frames."""
    pictures = [numbered(number) for number in range(count)] if pictures is None else pictures
    content = io.BytesIO()
    with av.open(content, "w", format=format, container_options=options.pop("muxer", {})) as container:
        stream = container.add_stream(codec, 25, {"g": "10", "sc_threshold": "1000000000"} | options)
        if codec == "libx264":
            stream.codec_context.options = {"g": "10", "x264-params": "scenecut=0:b-adapt=0:" + options.get("x264", "")}
        context = stream.codec_context
        context.height, context.width = pictures[0].shape[:2]
        context.pix_fmt, context.thread_count = "yuvj420p" if codec == "mjpeg" else pix_fmt, 1
        sound = container.add_stream("pcm_s16le", 8000, layout="mono") if sound_seconds else None
        for index, pixels in enumerate(pictures):
            picture = av.VideoFrame.from_ndarray(pixels, "gray" if pixels.ndim == 2 else "rgb24")
            picture.pts, picture.time_base = times[index] if times else index, Fraction(1, 25)
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
        for start in range(0, 8000 * sound_seconds, 80):
            packet = av.Packet(bytes(160))
            packet.stream, packet.pts, packet.dts, packet.time_base = sound, start, start, Fraction(1, 8000)
            container.mux(packet)
    return content.getvalue()


def still(number, format):
    content = io.BytesIO()
    Image.fromarray(numbered(number)).save(content, format)
    return content.getvalue()


def y4m_frame(number):
    header = b"YUV4MPEG2 W128 H48 F25:1 Ip A1:1 C420jpeg\n" * (number == 0)
    return header + b"FRAME\n" + numbered(number).tobytes() + b"\x80" * (48 * 64)


def mime_part(number):
    return b"--frame\r\nContent-Type: image/jpeg\r\n\r\n" + still(number, "JPEG") + b"\r\n"


PARTS = {
    "MJPEG": lambda number: still(number, "JPEG"),
    "MIME": mime_part,
    "PGM": lambda number: still(number, "PPM"),
    "PNG": lambda number: still(number, "PNG"),
    "BMP": lambda number: still(number, "BMP"),
    "Y4M": y4m_frame,
}
VIDEOS = [
    ("mp4", "libx264"),
    ("mp4", "mpeg4"),
    ("matroska", "libx264"),
    ("webm", "libvpx"),
    ("mpegts", "libx264"),
    ("mpegts", "mpeg2video"),
    ("avi", "mjpeg"),
    ("avi", "libx264"),
    ("avi", "ffv1"),
    ("flv", "libx264"),
    ("h264", "libx264"),
    ("yuv4mpegpipe", "rawvideo"),
]


class Spy(opticode.Step):
    """Reports the number that a frame shows."""

    name = "spy"
    seconds: float = 0.0

    @opticode.hookimpl
    def decode(self, frame):
        time.sleep(self.seconds)
        return opticode.Result("number", str(number_in(frame)))


def pages(source, seconds=0.0, select=None, **options):
    return opticode.Pipeline([ImageReader(**options), Spy(seconds=seconds)]).pages(source, pages=select)


def shown(found):
    """{page: the number that its frame shows}"""
    return {page.page: int(page.results[0].text) for page in found if page.results}


def in_place(numbers):
    return {number + 1: number for number in numbers}


@contextmanager
def piped(parts, period=0.0, hold=None):
    """Give the reading end of a pipe. Its writer keeps to the period, and closes it once `hold` is set."""
    reading, writing = os.pipe()

    def write():
        with suppress(BrokenPipeError), open(writing, "wb") as stream:
            for index, part in enumerate(parts):
                if period:
                    time.sleep(max(0, started + index * period - time.monotonic()))
                stream.write(part)
                stream.flush()
            if hold:
                hold.wait(30)

    started, thread = time.monotonic(), threading.Thread(target=write)
    thread.start()
    try:
        with open(reading, "rb", buffering=0) as stream:
            yield stream
    finally:
        if hold:
            hold.set()
        thread.join()


@pytest.mark.parametrize(("format", "codec"), VIDEOS)
def test_frames_keep_their_numbers_and_times_in_a_file_a_selection_and_a_pipe(format, codec):
    content = encoded(format, codec)
    found = list(pages(content))
    assert shown(found) == in_place(range(60)) and len(found) == 60
    times = [page.time for page in found]
    assert times == ([None] * 60 if format == "h264" else pytest.approx(np.arange(60) / 25))
    assert shown(pages(content, select="2,39-42,60")) == in_place([1, 38, 39, 40, 41, 59])
    assert shown(pages(content, every=25)) == {1: 0, 2: 25, 3: 50}
    with piped([content]) as stream:
        assert [(page.page, page.results, page.time) for page in pages(stream)] == [
            (page.page, page.results, page.time) for page in found
        ]


@pytest.mark.parametrize("structure", ["open-gop=1", "intra-refresh=1", "keyint=infinite", "bframes=8"])
def test_any_page_of_any_group_structure_can_be_picked(structure, monkeypatch):
    monkeypatch.setattr(video_decoding, "_MOST_HELD", 50)
    content = encoded("mp4", "libx264", 120, x264=structure)
    assert shown(pages(content)) == in_place(range(120))
    for first in range(68, 73):
        assert shown(pages(content, select=f"{first},119")) == in_place([first - 1, 118])


def test_a_late_page_is_reached_without_decoding_those_before(monkeypatch):
    fed, feed = [], video_decoding._LazyDecoder._feed
    monkeypatch.setattr(video_decoding._LazyDecoder, "_feed", lambda self: fed.append(1) or feed(self))
    assert shown(pages(encoded("mp4", "libx264", 200), select="185")) == {185: 184} and len(fed) < 25


def test_a_bare_stream_that_was_copied_into_a_container_loses_nothing():
    content = io.BytesIO()
    with av.open(io.BytesIO(encoded("matroska", "libx264"))) as bare, av.open(content, "w", format="mp4") as copy:
        stream = copy.add_stream_from_template(bare.streams.video[0])
        for index, packet in enumerate(each for each in bare.demux() if each.size):
            packet.stream, packet.pts, packet.dts = stream, 40 * index, 40 * index
            copy.mux(packet)
    found = list(pages(content.getvalue()))
    assert shown(found) == in_place(range(60)) and [page.time for page in found] == pytest.approx(np.arange(60) / 25)


def test_a_garbled_time_does_not_cost_the_frames_that_it_leaps_over():
    timeline = Timeline(1 / 25)
    assert not [hole for stamp in range(9) for hole in timeline.lost_before(stamp)]
    timeline.doubt()
    assert list(timeline.lost_before(5000))
    assert sum(map(timeline.is_straggler, range(10, 100))) == 2


def test_only_a_pipe_is_free_of_the_default_limit_on_pages(monkeypatch):
    monkeypatch.setattr(Settings, "max_pages", 3)
    content = b"".join(parts_of("PGM", 5))
    assert "max_pages" in list(pages(content, max_pages=3))[-1].error
    for limit, count in (3, 5), (4, 4):
        with piped([content]) as stream:
            assert len(shown(pages(stream, max_pages=limit))) == count


def spoilt(content, frame, before=0, length=None):
    with av.open(io.BytesIO(content)) as container:
        packet = sorted((each for each in container.demux() if each.size), key=lambda each: each.pts)[frame]
        start = content.find(bytes(packet)[:100], max(0, packet.pos - 9))
        start, length = (packet.pos if start < 0 else start) - before, length or packet.size
    return content[:start] + b"\xee" * length + content[start + length :]


@pytest.mark.parametrize(
    ("format", "codec", "damage"),
    [
        ("mp4", "libx264", {}),
        ("matroska", "libx264", {}),
        ("matroska", "libx264", {"before": 12, "length": 40}),
        ("matroska", "mjpeg", {"before": 12, "length": 40}),
        ("avi", "mjpeg", {}),
        ("mpegts", "libx264", {"length": 1000}),
        ("mpegts", "mpeg2video", {"length": 1000}),
    ],
)
def test_reading_goes_on_after_damage_and_reports_it(format, codec, damage):
    content = spoilt(encoded(format, codec, 80), 25, **damage)
    with piped([content]) as stream:
        for found in list(pages(content)), list(pages(stream)):
            errors = [page for page in found if page.error]
            assert errors and all("damaged" in page.error and 20 < page.page <= 31 for page in errors)
            assert shown(found).items() >= in_place([*range(20), *range(60, 80)]).items()


def test_frames_that_the_decoder_drops_without_a_word_are_a_gap():
    content = encoded("mpegts", "libx264", 40)
    second_key = content.index(b"\0\0\1\x65", content.index(b"\0\0\1\x65") + 1)
    found = list(pages(content[: second_key + 3] + b"\x0c" + content[second_key + 4 :]))  # now it is mere filler
    assert any(page.error for page in found) and shown(found).items() >= in_place(range(20, 40)).items()


def test_frames_lost_from_an_avi_are_counted_at_its_end():
    found = list(pages(spoilt(encoded("avi", "mjpeg"), 25, before=8)))
    assert len(shown(found)) == 59 and "only 59 of its 60 frames" in found[-1].error


def test_the_outside_video_with_one_bad_packet(data):
    items = list(ImageReader().acquire(Source.of(data / "odd/one-bad-packet.mp4")))
    assert [index for index, item in enumerate(items) if isinstance(item, Gap)] == [25] and len(items) == 100


@pytest.mark.parametrize("format", ["matroska", "mov"])
def test_a_long_stretch_of_sound_between_frames_is_no_end_and_no_gap(format):
    times = [0, 1, 2, 2500, 2501]
    content = encoded(format, "mjpeg", 5, times, sound_seconds=101, muxer={"max_interleave_delta": "0"})
    found = list(pages(content))
    assert shown(found) == in_place(range(5)) and [page.time for page in found] == [each / 25 for each in times]


def test_a_transport_stream_that_is_joined_in_the_middle():
    found = list(pages(encoded("mpegts", "libx264")[5000:]))
    numbers = list(shown(found).values())
    assert len(numbers) >= 40 and numbers == list(range(60 - len(found), 60))


@pytest.mark.parametrize(("format", "codec"), [("matroska", "libx264"), ("yuv4mpegpipe", "rawvideo"), ("avi", "mjpeg")])
def test_a_video_that_is_cut_short_says_so_from_a_pipe_too(format, codec):
    content = encoded(format, codec)
    with piped([content[: len(content) * 3 // 4]]) as stream:
        found = list(pages(stream))
    assert len(shown(found)) > 30 and "cut short" in found[-1].error


@pytest.mark.parametrize("pix_fmt", ["yuv444p", "yuv420p10le", "gray", "gray16le", "bgr0", "yuv410p", "yuva420p"])
def test_pixel_formats(pix_fmt):
    assert shown(pages(encoded("matroska", "ffv1", 3, pix_fmt=pix_fmt))) == in_place(range(3))
    if pix_fmt not in ("bgr0", "yuv410p", "yuva420p"):
        content = encoded("yuv4mpegpipe", "rawvideo", 3, pix_fmt=pix_fmt, muxer={"strict": "-1"})
        assert shown(pages(content)) == in_place(range(3))


def test_a_title_in_a_legacy_code_page():
    assert shown(pages(encoded("avi", "mjpeg", 2).replace(b"Lavf", b"Caf\xe9"))) == in_place(range(2))


def test_a_video_is_turned_as_a_player_shows_it(tmp_path):
    content = bytearray(encoded("mp4", "mpeg4", 2, pictures=[numbered(1)] * 2))
    matrix = content.index(b"tkhd") + 44
    content[matrix : matrix + 20] = np.array([0, 1 << 16, 0, -1 << 16, 0], ">i4").tobytes()  # a phone held upright
    frame = next(read_images(content))
    assert np.corrcoef(frame.samples.ravel(), np.rot90(numbered(1), -1).ravel())[0, 1] > 0.98
    assert np.asarray(frame.meta["colour"]).shape == (128, 48, 3)


@pytest.mark.parametrize(("format", "codec"), [("matroska", "ffv1"), ("yuv4mpegpipe", "rawvideo")])
def test_colours_are_kept_and_bars_of_equal_luminance_survive(format, codec):
    plain = np.full((96, 320, 3), (200, 30, 90), np.uint8)
    bars = np.where((np.arange(320) // 6 % 2 == 0)[:, None], (255, 0, 0), (0, 130, 0)) + np.zeros((96, 1, 1))
    first, second = read_images(encoded(format, codec, pictures=[plain, bars.astype(np.uint8)]))
    assert np.abs(np.asarray(first.meta["colour"]) - plain.astype(int)).max() <= 3
    assert np.ptp(second.samples) > 80


@pytest.mark.parametrize("kind", PARTS)
def test_every_picture_of_a_stream_is_a_page(kind):
    content = b"".join(map(PARTS[kind], range(9)))
    assert shown(pages(content)) == in_place(range(9))
    assert shown(pages(content, every=4)) == {1: 0, 2: 4, 3: 8}
    with piped(content[start : start + 333] for start in range(0, len(content), 333)) as stream:
        assert [page.status for page in pages(stream)] == ["ok"] * 9


@pytest.mark.parametrize("magic", [b"P2", b"P4", b"P5 wide", b"P6"])
def test_every_kind_of_pnm_can_follow_itself(magic):
    def pnm(pixels):
        return {
            b"P2": b"P2\n128 48\n255\n" + " ".join(map(str, pixels.ravel())).encode() + b"\n",
            b"P4": b"P4\n# a comment\n128 48\n" + np.packbits(pixels < 128).tobytes(),
            b"P5 wide": b"P5 128 48 65535\n" + (pixels * np.uint16(257)).astype(">u2").tobytes(),
            b"P6": b"P6 128 48 255\n" + pixels.repeat(3).tobytes(),
        }[magic]

    assert shown(pages(b"".join(pnm(numbered(number)) for number in range(3)))) == in_place(range(3))


@pytest.mark.parametrize("kind", PARTS)
@pytest.mark.parametrize("loss", ["start", "end"])
def test_a_stream_is_picked_up_after_a_torn_picture(kind, loss):
    parts = [PARTS[kind](number) for number in range(7)]
    parts[3] = parts[3][700:] if loss == "start" else parts[3][:-700]
    found = list(pages(b"".join(parts)))
    assert sum(page.status == "error" for page in found) == 1
    assert shown(found).items() >= in_place([0, 1, 2, 5, 6]).items()


def test_piped_photographs_are_read_past_what_the_phone_appended():
    def photograph(number):
        content = still(number, "JPEG")
        return content[:2] + b"\xff\xe1\0\x10Exif\0\0MM\0*\0\0\0\0" + content[2:] + b"\1Preview" + still(9, "JPEG")

    for parts, numbers in (
        ([photograph(0)], [0]),
        ([photograph(0), b"\1SEFT", photograph(1).split(b"\1Preview")[0]], [0, 1]),
    ):
        with piped(parts) as stream:
            found = list(pages(stream))
        assert shown(found) == in_place(numbers) and len(found) == len(numbers)
    with pytest.raises(InputError, match="damaged"):
        next(read_images(b"\xff\xd8\xff\0" + bytes(99)))


def parts_of(kind, count):
    if kind != "MPEG-TS":
        return [PARTS[kind](number) for number in range(count)]
    content = encoded("mpegts", "libx264", count, x264="bframes=0")
    with av.open(io.BytesIO(content)) as container:
        starts = [packet.pos for packet in container.demux() if packet.size][1:]
    return [content[start:end] for start, end in zip([0, *starts], [*starts, None], strict=True)]


@pipes
@pytest.mark.parametrize("kind", [*PARTS, "MPEG-TS"])
def test_a_result_leaves_while_the_pipe_is_still_open(kind):
    closing = threading.Event()
    # A transport stream shows that a frame has ended only by starting others.
    with piped(parts_of(kind, 20 if kind == "MPEG-TS" else 1), hold=closing) as stream:
        found = pages(stream)
        assert shown([next(found)]) == {1: 0}
        found.close()
        assert not any(thread.name == "opticode frames" for thread in threading.enumerate())
        os.set_blocking(stream.fileno(), False)
        assert stream.read(1) != b""  # which would mean that the writer had given up waiting


@pipes
@pytest.mark.parametrize("kind", ["MJPEG", "PGM", "Y4M", "MPEG-TS"])
def test_a_live_source_skips_frames_and_says_so(kind, caplog):
    with piped(parts_of(kind, 60), period=1 / 25) as stream:
        found = list(pages(stream, seconds=0.25))
    read, skips = shown(found), [page.reason for page in found if not page.results]
    assert read.items() <= in_place(range(60)).items() and {1, 60} <= read.keys()
    assert skips and len(read) + sum(int(reason.split()[1]) for reason in skips) == 60
    assert all(page.error is None for page in found) and caplog.text.count("keep up with a live source") == 1


@pipes
@pytest.mark.parametrize("kind", ["MJPEG", "PGM", "Y4M", "MPEG-TS"])
def test_a_file_that_is_piped_in_loses_nothing_and_is_not_read_far_ahead(kind):
    parts, written = parts_of(kind, 250), []
    parts = parts if kind == "MPEG-TS" else parts + parts[1:] * 24
    with piped(written.append(1) or part for part in parts) as stream:
        found = pages(stream)
        first = next(found)
        time.sleep(1.2 * live.LATE_SECONDS)
        assert kind == "MPEG-TS" or len(written) < len(parts) / 2
        assert shown([first, *(next(found) for _ in range(249))]) == in_place(range(250))
        found.close()


@pipes
def test_the_user_can_say_whether_a_pipe_is_live():
    with piped(parts_of("MJPEG", 20), period=1 / 25) as stream:
        assert shown(pages(stream, seconds=0.11, live=False)) == in_place(range(20))
    with piped(parts_of("MJPEG", 20)) as stream:
        assert len(shown(pages(stream, seconds=0.4, live=True))) < 10


@pytest.mark.skipif(sys.platform != "linux", reason="Video4Linux")
def test_a_camera_is_a_live_source_and_another_device_is_refused(monkeypatch):
    assert "not a Video4Linux camera" in next(pages("/dev/null")).error
    monkeypatch.setattr(video, "is_camera", lambda source: True)
    assert "camera cannot be opened" in next(pages("/dev/null")).error
    content, real_open = encoded("avi", "rawvideo", 30, pix_fmt="yuyv422"), av.open
    monkeypatch.setattr(av, "open", lambda path, format: real_open(io.BytesIO(content)))
    found = list(pages("/dev/null", seconds=0.4))
    assert shown(found).items() >= {1: 0, 30: 29}.items() and any("skipped" in (page.reason or "") for page in found)


def shaky(scene, count, noise, reach=6.0, degrees=0.0):
    random = np.random.default_rng(0)
    for index in range(count):
        motion = cv2.getRotationMatrix2D((scene.shape[1] / 2, scene.shape[0] / 2), degrees * index / count, 1)
        motion[:, 2] += random.uniform(-reach, reach, 2) * bool(index)
        moved = cv2.warpAffine(scene, motion, scene.shape[::-1], flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        yield (moved + random.normal(0, noise, scene.shape)).clip(0, 255).astype(np.uint8)


def dim_label(scale=1):
    scene = np.full((160, 320), 100, np.float32)
    scene[40:120, 60:250] -= 12 * np.repeat([int(module) for module in parse_symbol("2001234567893").modules], 2)
    return cv2.GaussianBlur(scene.repeat(scale, 0).repeat(scale, 1), (0, 0), 0.8 * scale)


@pytest.mark.parametrize(("scale", "degrees"), [(1, 0), (1, 3), (3, 2)])
def test_a_stack_is_registered_on_its_first_frame(scale, degrees):
    scene = dim_label(scale)
    (frame,) = read_images(np.stack(list(shaky(scene, 12, 6, 6 * scale, degrees))), stack=12)
    inside = np.s_[20 * scale : -20 * scale, 20 * scale : -20 * scale]
    best = scene[inside].std() / np.hypot(scene[inside].std(), 6 / 12**0.5)  # were the frames perfectly still
    assert np.corrcoef(frame.samples[inside].ravel(), scene[inside].ravel())[0, 1] > best - 0.02
    assert frame.samples.dtype == np.float32 and (frame.samples.min(), frame.samples.max()) == (0, 1)


def test_a_dim_scene_reads_only_when_stacked():
    frames = np.stack(list(shaky(dim_label(), 30, 20)))
    assert not opticode.decode(frames[:3], "barcode")
    stacked = opticode.Pipeline.load("barcode", {"image.stack": 30}).decode(frames)
    assert [result.text for result in stacked] == ["2001234567893"]


def test_stacks_are_pages_with_the_time_of_their_first_frame(caplog):
    content = spoilt(encoded("avi", "mjpeg", pictures=[numbered(index // 4) for index in range(10)]), 5)
    found = list(pages(content, stack=4))
    assert [page.time for page in found] == [0, 0.16, 0.32] and shown(found[1:]) == {2: 1, 3: 2}
    assert "page 2 averages only 3 of its frames" in caplog.text
    assert shown(pages(content, stack=2, every=2, select="3")) == {3: 2}


def test_a_stack_of_blank_tiny_or_unlike_frames():
    for shape in (3, 200, 200), (5, 6, 9):
        (frame,) = read_images(np.full(shape, 51, np.uint8)[..., None], stack=9)
        np.testing.assert_allclose(frame.samples, 0.2, atol=1e-5)
    (frame,) = ImageReader(stack=2).acquire(Source.of(b"P5 9 9 255\n" + bytes(81) + still(1, "PPM")))
    assert isinstance(frame, Frame) and frame.meta["frames"] == 1
    with pytest.raises(InputError, match="cut short"):
        list(read_images(y4m_frame(0) + y4m_frame(1)[:99], stack=5))
