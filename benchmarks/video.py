"""Video: the cost of a frame beside OpenCV's, how soon a live pipe answers, memory, and what stacking gains.

python benchmarks/video.py [cost] [live] [memory] [stack]      the first two by default, on simulated video
"""

import io
import json
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import av
import cv2
import numpy as np
import psutil
from measure import OPTICODE, machine, print_table, run_command, side_by_side

import opticode
from opticode_images.plugin import ImageReader
from opticode_upc import parse_symbol

NUMBER, RATE = "2001234567893", 30
MODULES = np.array([int(module) for module in parse_symbol(NUMBER).modules])
STREAMS = {
    "MPEG-TS": ("mpegts", "libx264", "yuv420p"),
    "MJPEG": ("mjpeg", "mjpeg", "yuvj420p"),
    "Y4M": ("yuv4mpegpipe", "rawvideo", "yuv420p"),
    "PGM": ("image2pipe", "pgm", "gray"),
}


def frames(width, height, count):
    """A pan over a coloured texture, behind a label."""
    scene = cv2.resize(np.random.default_rng(0).integers(90, 220, (30, 40, 3), np.uint8), (width, height))
    for index in range(count):
        pixels = np.roll(scene, 2 * index, axis=1)
        pixels[100:220, 100:460] = 230
        pixels[110:210, 137:422] = (230 - 200 * MODULES.repeat(3))[:, None]
        yield pixels


def encoded(pictures, format, codec, pix_fmt):
    """Return the bytes that the muxer wrote after each frame."""
    content, parts = io.BytesIO(), []
    with av.open(content, "w", format=format, container_options={"flush_packets": "1"}) as container:
        options = {"preset": "ultrafast", "tune": "zerolatency", "g": str(RATE)} if codec == "libx264" else {}
        stream = container.add_stream(codec, RATE, options)
        for pixels in pictures:
            if not parts:
                context = stream.codec_context
                context.height, context.width, context.pix_fmt = *pixels.shape[:2], pix_fmt
            container.mux(stream.encode(av.VideoFrame.from_ndarray(pixels, "rgb24")))
            parts.append(content.tell())
        container.mux(stream.encode())
    whole = content.getvalue()
    return [whole[start:end] for start, end in zip([0, *parts[:-1]], [*parts[:-1], None], strict=True)]


def cost(folder):
    count, path = 300, folder / "pan.mp4"
    path.write_bytes(b"".join(encoded(frames(1280, 720, count), "mp4", "libx264", "yuv420p")))

    def ours(wants):
        for _ in ImageReader().acquire(opticode.Source(path, _wants=wants)):
            pass

    def peer(wants):
        capture = cv2.VideoCapture(str(path), cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1])
        for page in range(1, count + 1):
            if capture.grab() and wants(page):
                cv2.cvtColor(capture.retrieve()[1], cv2.COLOR_BGR2GRAY)

    rows = []
    for name, wants in [("every frame", lambda page: True), ("only the last", lambda page: page == count)]:
        times = side_by_side({"ours": lambda w=wants: ours(w), "peer": lambda w=wants: peer(w)}, 1, time.process_time)
        rows.append([name, 1000 * times["ours"] / count, 1000 * times["peer"] / count, times["ours"] / times["peer"]])
    print_table([f"{count} frames of 720p H.264", "opticode, ms a frame", "OpenCV, in order", "ratio"], rows)


def paced(parts):
    """Feed the command in real time from its start. Return the delay of each result, and its processor time so far."""
    command = [*OPTICODE, "decode", "-", "--format", "jsonl"]
    process = psutil.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    due = time.monotonic() + np.arange(len(parts)) / RATE

    def write():
        with suppress(BrokenPipeError), process.stdin:
            for moment, part in zip(due, parts, strict=True):
                time.sleep(max(0, moment - time.monotonic()))
                process.stdin.write(part)
                process.stdin.flush()

    threading.Thread(target=write).start()
    pages = (page for page in map(json.loads, process.stdout) if page["results"])
    timings = [(time.monotonic() - due[page["page"] - 1], sum(process.cpu_times()[:2])) for page in pages]
    process.wait()
    return zip(*timings, strict=True)


def live(folder):
    opticode.decode(next(frames(640, 480, 1)))  # warms the cache
    rows = []
    for name, stream in STREAMS.items():
        delays, work = paced(encoded(frames(640, 480, 4 * RATE), *stream))
        rows.append([name, delays[0], work[0], delays[-1], f"{len(delays)} of {4 * RATE}"])
    print_table(["640 × 480 at 30 a second", "first result, s", "of processor time", "last, s", "frames read"], rows)


def memory(folder):
    rows = []
    for name, stream in STREAMS.items():
        parts, peaks = encoded(frames(640, 480, 4 * RATE), *stream), []
        for repeats in 1, 10:
            (folder / "stream").write_bytes(b"".join([*parts, *parts[name == "Y4M" :] * (repeats - 1)]))
            with subprocess.Popen(["cat", folder / "stream"], stdout=subprocess.PIPE) as cat:
                peaks.append(run_command([*OPTICODE, "decode", "-", "-q", "--once"], stdin=cat.stdout)[1] / 1e6)
        rows.append([name, *peaks, peaks[1] / peaks[0]])
    print_table(["piped in by cat", "120 frames, MB", "1,200 frames, MB", "ratio"], rows)


def stack(folder):
    """Bars 12 grey levels deep and 2 pixels a module, shaken by up to 6 pixels and 1°."""
    scene, trials, depths = np.full((200, 320), 100, np.float32), 10, (1, 8, 30)
    scene[60:140, 65:255] -= 12 * MODULES.repeat(2)
    scene, random, rows = cv2.GaussianBlur(scene, (0, 0), 0.8), np.random.default_rng(0), []

    def view(noise):
        motion = cv2.getRotationMatrix2D((160, 100), random.uniform(-1, 1), 1)
        motion[:, 2] += random.uniform(-6, 6, 2)
        moved = cv2.warpAffine(scene, motion, (320, 200), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        return (moved + random.normal(0, noise, scene.shape)).clip(0, 255).astype(np.uint8)

    for noise in 10, 20, 30:
        clips, row = [np.stack([view(noise) for _ in range(max(depths))]) for _ in range(trials)], [noise]
        for depth in depths:
            pipeline = opticode.Pipeline.load("barcode", {"image.stack": depth})
            texts = [result.text for clip in clips for result in pipeline.decode(clip[:depth, ..., None])]
            row.append(f"{texts.count(NUMBER)} of {trials}, {len(texts) - texts.count(NUMBER)} wrong")
        rows.append(row)
    print_table(["noise, grey levels", *(f"stack={depth}" for depth in depths)], rows)


def main():
    cv2.setNumThreads(1)
    parts = {part.__name__: part for part in (cost, live, memory, stack)}
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or ["cost", "live"]:
            print()
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
