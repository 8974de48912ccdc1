"""One long file: two jobs against one, and what `--once` saves, for a video and for a PDF.

python benchmarks/long_files.py [--pages 120] [--repeats 3]
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from measure import OPTICODE, data_folder, machine, print_table
from PIL import Image

A4_AT_200_DPI = 1654, 2339


def scanned_pile(path, pages):
    """Write a PDF of A4 scans, each with the sample barcode at another place."""
    label = Image.open(Path(__file__).parents[1] / "samples" / "upc-a.png").convert("L")

    def page(number):
        sheet = Image.new("L", A4_AT_200_DPI, 255)
        sheet.paste(label, (100 + 7 * (number % 100), 100 + 15 * (number % 100)))
        return sheet

    page(0).save(path, save_all=True, append_images=map(page, range(1, pages)), resolution=200)
    return path


def seconds(command):
    """`measure.run_command` watches the memory, which would take time from one of two busy cores."""
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=120)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    decode = [*OPTICODE, "decode", "--quiet"]
    video = data_folder() / "videos" / "pan" / "0.mp4"

    rows = []
    with tempfile.TemporaryDirectory() as name:
        pdf = scanned_pile(Path(name) / "pile.pdf", arguments.pages)
        seconds([*decode, video, pdf])  # compiles, and warms the disk cache
        output, pages = Path(name) / "results.jsonl", {}
        for what, file, flags in ("video", video, []), ("video, --once", video, ["--once"]), ("PDF", pdf, []):
            rates, written = [], []
            for jobs in "12":
                command = [*decode, file, *flags, "--jobs", jobs, "-o", output]
                taken = statistics.median(seconds(command) for _ in range(arguments.repeats))
                written.append(output.read_text())
                pages.setdefault(file, json.loads(written[0].splitlines()[-1])["page"])
                rates.append(pages[file] / taken)
            rows.append([what, pages[file], *rates, rates[1] / rates[0], "yes" if len(set(written)) == 1 else "NO"])

    print(machine(), end="\n\n")
    print_table(["file", "pages", "a second, 1 job", "2 jobs", "ratio", "same output"], rows)


if __name__ == "__main__":
    main()
