"""Batches: the speed of two jobs against one, and peak memory for a pile ten times as large.

python benchmarks/batch.py [--files N]
"""

import argparse
import itertools
import json
import os
import tempfile
from pathlib import Path

from measure import OPTICODE, data_folder, machine, print_table, run_command


def photographs():
    folder = data_folder() / "barcodes"
    cases = [json.loads(line) for line in (folder / "truth.jsonl").read_text(encoding="utf-8").splitlines()]
    return [folder.resolve() / case["file"] for case in cases if case["set"] in ("zxing", "artelab-autofocus")]


def pile(folder, count):
    """Fill a folder with links to the photographs, taken in turn."""
    folder.mkdir()
    for number, photograph in zip(range(count), itertools.cycle(photographs())):
        os.symlink(photograph, folder / f"{number:06}{photograph.suffix}")
    return folder


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=len(photographs()), help="by default, each photograph once")
    parser.add_argument("--pipeline", default="barcode")
    arguments = parser.parse_args()
    count = arguments.files
    decode = [*OPTICODE, "decode", "--quiet", "-p", arguments.pipeline]

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        small, large = pile(scratch / "small", count), pile(scratch / "large", 10 * count)
        run_command([*decode, small])  # compiles, and warms the disk cache
        runs = {}
        for files, folder, jobs in (count, small, 1), (count, small, 2), (10 * count, large, 2):
            output = scratch / f"{files}-{jobs}.jsonl"
            runs[files, jobs] = run_command([*decode, folder, "--jobs", str(jobs), "-o", output])
        same = (scratch / f"{count}-1.jsonl").read_bytes() == (scratch / f"{count}-2.jsonl").read_bytes()

    print(machine(), end="\n\n")
    rows = [[files, jobs, taken, files / taken, peak / 2**20] for (files, jobs), (taken, peak) in runs.items()]
    print_table(["files", "jobs", "seconds", "files a second", "peak MiB, all processes"], rows)
    print(f"\nTwo jobs against one: {runs[count, 1][0] / runs[count, 2][0]:.2f} times as fast.")
    print(f"Their output is {'the same' if same else 'DIFFERENT'}.")
    print(f"Ten times the files: {runs[10 * count, 2][1] / runs[count, 2][1]:.2f} times the memory.")


if __name__ == "__main__":
    main()
