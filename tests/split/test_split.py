import errno
import io
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium
import pytest
import tifffile
import zxingcpp
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import opticode
from opticode_split import split
from opticode_split.parts import Sheet, cut
from opticode_split.patterns import Pattern

PILE = [None, "PATCHT", "INV-1", None, "PATCHT", "PATCHT", "INV-2", "PATCHT"]
WIDTH = 400
# What each page holds is not at issue here, so the quickest reader serves.
QUICK = {"pipeline": "zxing-only"}


def sheet(number, text):
    """A page whose width tells its number."""
    page = Image.new("L", (WIDTH + number, 200), 255)
    if text:
        code = zxingcpp.create_barcode(text, zxingcpp.BarcodeFormat.QRCode)
        page.paste(Image.fromarray(np.array(code.to_image(scale=3))), (20, 20))
    return page


def pile(path, texts=PILE, **options):
    first, *rest = [sheet(number, text) for number, text in enumerate(texts, 1)]
    first.save(path, save_all=True, append_images=rest, **options)
    return path


def stored(path):
    """The compressed picture of each page, by the page's number in the pile."""
    if path.suffix == ".pdf":
        images = [next(page.get_objects()) for page in pdfium.PdfDocument(path.read_bytes())]
        return [(image.get_px_size()[0] - WIDTH, bytes(image.get_data())) for image in images]
    whole = path.read_bytes()
    with tifffile.TiffFile(path) as tiff:
        return [
            (
                page.imagewidth - WIDTH,
                [whole[at : at + size] for at, size in zip(page.dataoffsets, page.databytecounts, strict=True)],
            )
            for page in tiff.pages
        ]


def numbers(folder):
    return [[number for number, _ in stored(path)] for path in sorted(folder.iterdir())]


def command(*words, **options):
    return subprocess.run([sys.executable, "-m", "opticode", "split", *map(str, words)], capture_output=True, **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("scans.pdf", {}),
        ("scans.tif", {"compression": "tiff_lzw"}),
        ("scans.tiff", {"compression": "jpeg"}),
        ("scans.tif", {"big_tiff": True}),
    ],
)
def test_pages_are_copied_byte_for_byte_and_separators_dropped(tmp_path, name, options):
    file = pile(tmp_path / name, **options)
    done = split(file, "PATCHT", tmp_path / "parts", **QUICK)
    assert [part.path.name for part in done.parts] == [f"scans-00{n}{file.suffix}" for n in (1, 2, 3)]
    assert (done.dropped, done.problems, done.notes) == ((2, 5, 6, 8), {}, ())
    original = stored(file)
    assert [stored(part.path) for part in done.parts] == [original[:1], original[2:4], original[6:7]]
    assert [result.text for result in opticode.decode(done.parts[2].path, **QUICK)] == ["INV-2"]


def test_kept_separators_begin_their_parts(tmp_path):
    split(pile(tmp_path / "a.pdf"), "PATCHT", tmp_path / "parts", keep=True, **QUICK)
    assert numbers(tmp_path / "parts") == [[1], [2, 3, 4], [5], [6, 7], [8]]


@given(
    st.lists(st.sampled_from([Sheet(), Sheet(("S",)), Sheet(("x",)), Sheet(("S",), "torn")]), min_size=1), st.booleans()
)
def test_every_page_comes_out_once_and_in_order(sheets, keep):
    done = cut(sheets, Pattern("S"), keep, Pattern("*"), Path("a.pdf"))
    held = [page for part in sorted(done.parts, key=lambda part: part.path.name) for page in part.pages]
    assert held == [page for page in range(1, len(sheets) + 1) if page not in done.dropped]
    assert all(sheets[page - 1] == Sheet(("S",)) and not keep for page in done.dropped)


def test_names_sort_in_order_beyond_999_parts():
    names = [part.path.name for part in cut([Sheet(("S",))] * 1001, Pattern("S"), True, None, Path("a.pdf")).parts]
    assert (names[0], names) == ("a-0001.pdf", sorted(names))


@given(st.text() | st.sampled_from(["../../up", "/root", "a\\b", "C:x", "x\0", "é" * 300, "-rf .", "a\u202e.exe"]))
def test_no_text_steers_a_name(text):
    [part] = cut([Sheet((text,))], Pattern("*"), True, Pattern("*"), Path("parts/a.pdf")).parts
    assert (part.path.parent, part.path.suffixes) == (Path("parts"), [".pdf"])
    assert part.path.name.startswith("a-001")
    assert part.path.name.isprintable()
    assert len(part.path.name.encode()) < 255
    assert not set(part.path.name) & set('\\:*?"<>| ')


@pytest.mark.parametrize(
    ("pattern", "text", "found"),
    [
        ("PATCHT", "NO PATCHT", None),
        ("INV-*", "INV-7", "INV-7"),
        ("INV-.*", "INV-7", "INV-7"),
        (r"INV-(\d+)", "INV-7", "7"),
        ("A|B", "AB", None),
        ("$1+(x)", "$1+(x)", "$1+(x)"),
    ],
)
def test_patterns(pattern, text, found):
    assert Pattern(pattern).first_in([text]) == found


def test_no_file_is_overwritten_and_then_nothing_is_written(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/a-002.pdf").write_text("mine")
    with pytest.raises(opticode.OpticodeError, match=r"a-002\.pdf exists"):
        split(pile(tmp_path / "a.pdf"), "PATCHT", tmp_path / "parts", **QUICK)
    assert [path.read_text() for path in (tmp_path / "parts").iterdir()] == ["mine"]


@pytest.mark.parametrize("name", ["a.pdf", "a.tif"])
def test_a_full_disk_leaves_no_part(tmp_path, monkeypatch, name):
    class Full(io.FileIO):
        def write(self, block):
            raise OSError(errno.ENOSPC, "No space left on device")

    file, usual = pile(tmp_path / name), Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *a, **k: Full(path, "x") if "002" in path.name else usual(path, *a, **k)
    )
    with pytest.raises(opticode.OpticodeError, match="No space left"):
        split(file, "PATCHT", tmp_path / "parts", **QUICK)
    assert list((tmp_path / "parts").iterdir()) == []


def test_a_page_that_cannot_be_read_is_kept_and_later_separators_still_cut(tmp_path):
    file = pile(tmp_path / "a.tif", compression="tiff_adobe_deflate")
    whole = bytearray(file.read_bytes())
    with tifffile.TiffFile(file) as tiff:
        start = tiff.pages[2].dataoffsets[0]
    whole[start : start + 20] = bytes(20)
    file.write_bytes(whole)
    done = command(file, "--on", "PATCHT", "-o", tmp_path / "parts", "-p", "zxing-only", text=True)
    assert (done.returncode, numbers(tmp_path / "parts")) == (1, [[1], [3, 4], [7]])
    assert "page 3: " in done.stderr
    assert "it is kept" in done.stderr


def test_a_tiff_that_is_cut_short_gives_its_whole_pages_and_says_so(tmp_path):
    file = pile(tmp_path / "a.tif", PILE[:5], compression="tiff_lzw")
    with tifffile.TiffFile(file) as tiff:
        end = tiff.pages[4].dataoffsets[0]
    file.write_bytes(file.read_bytes()[:end])
    done = split(file, "PATCHT", tmp_path / "parts", **QUICK)
    assert numbers(tmp_path / "parts") == [[1], [3, 4]]
    assert "cut short" in done.problems[5]


def test_a_thumbnail_goes_with_its_page(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif", byteorder=">") as out:
        for number, text in enumerate([None, "PATCHT", None], 1):
            out.write(np.array(sheet(number, text)), metadata=None, tile=(64, 64))
            out.write(np.zeros((2, WIDTH - number), np.uint8), subfiletype=1, metadata=None)
    split(tmp_path / "a.tif", "PATCHT", tmp_path / "parts", **QUICK)
    assert numbers(tmp_path / "parts") == [[1, -1], [3, -3]]


def test_the_parts_of_an_imagej_stack_do_not_claim_its_length(tmp_path):
    frames = [np.array(sheet(0, text)) for text in (None, None, "PATCHT", None)]
    tifffile.imwrite(tmp_path / "a.tif", np.array(frames), imagej=True, metadata={"axes": "TYX"})
    done = split(tmp_path / "a.tif", "PATCHT", tmp_path / "parts", **QUICK)
    reader = opticode.Pipeline.load("zxing-only")
    assert [[page.status for page in reader.pages(part.path)] for part in done.parts] == [["none", "none"], ["none"]]


def test_a_pdf_page_that_is_missing_is_reported_and_the_others_come_out(tmp_path):
    file = pile(tmp_path / "a.pdf")
    whole = file.read_bytes()
    third = re.findall(rb"\d+ 0 R", re.search(rb"/Kids \[(.*?)\]", whole)[1])[2]
    file.write_bytes(whole.replace(b" " + third + b" ", b" " + re.sub(rb"\d", b"0", third) + b" "))
    done = split(file, "PATCHT", tmp_path / "parts", **QUICK)
    assert numbers(tmp_path / "parts") == [[1], [4], [7]]
    assert (list(done.problems), done.parts[1].pages) == ([3], (4,))


@pytest.mark.parametrize("given_by", ["option", "environment", None])
def test_a_password(tmp_path, monkeypatch, given_by):
    """locked.pdf is the first three pages of PILE, encrypted with AES-256 by pypdf."""
    password, file = "0123 é", Path(__file__).with_name("locked.pdf")
    monkeypatch.setenv("OPTICODE_PASSWORD", password if given_by == "environment" else "")
    options = [f"image.password={password}"] if given_by == "option" else []
    if given_by is None:
        with pytest.raises(opticode.InputError, match=r"locked\.pdf: .*needs a password"):
            split(file, "PATCHT", tmp_path, options=options, **QUICK)
        return
    done = split(file, "PATCHT", tmp_path, options=options, **QUICK)
    assert (numbers(tmp_path), done.notes) == ([[1], [3]], ("the PDF is encrypted, and its parts are not",))
    assert [result.text for result in opticode.decode(done.parts[1].path, **QUICK)] == ["INV-1"]
    assert password not in repr(done)


def test_a_fault_of_the_whole_file_is_said_once_and_nothing_is_written(tmp_path):
    with pytest.raises(opticode.InputError, match=r"a\.pdf: more pages than the limit"):
        split(pile(tmp_path / "a.pdf"), "PATCHT", tmp_path / "parts", options={"image.max_pages": 2}, **QUICK)
    assert not (tmp_path / "parts").exists()


def test_a_stack_in_one_block_is_refused(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((3, 20, 20), np.uint8), imagej=True, truncate=True)
    with pytest.raises(opticode.InputError, match="one block"):
        split(tmp_path / "a.tif", "PATCHT", tmp_path / "parts", **QUICK)


def test_a_pattern_that_matches_nothing_says_what_was_found(tmp_path):
    done = split(pile(tmp_path / "a.pdf"), "PATCH", tmp_path / "parts", **QUICK)
    assert numbers(tmp_path / "parts") == [list(range(1, 9))]
    assert "'PATCHT', 'INV-1', 'INV-2'" in done.notes[0]


def test_kinds_limit_the_separators(tmp_path):
    assert (
        split(pile(tmp_path / "a.pdf"), "PATCHT", tmp_path, kinds=["code-39"], dry_run=True, **QUICK).separators == ()
    )


def test_a_dry_run_from_standard_input_lists_the_parts_and_writes_nothing(tmp_path):
    words = ["-", "--on", "PATCH?", "-o", "parts", "--name-from", r"INV-(\d+)", "-n", "--kind", "qr-code"]
    done = command(*words, input=pile(tmp_path / "a.pdf").read_bytes(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.decode().replace("\\", "/").splitlines() == [
        "parts/part-001.pdf: page 1",
        "parts/part-002-1.pdf: pages 3-4",
        "parts/part-003-2.pdf: page 7",
    ]
    assert "Would write 3 parts, without the separators (pages 2,5-6,8)" in done.stderr.decode()
    assert not (tmp_path / "parts").exists()


@pytest.mark.parametrize(
    ("content", "on", "complaint"),
    [
        (b"", "A", "only a PDF or a TIFF"),
        (b"\x89PNG\r\n\x1a\n", "A", "this is PNG"),
        (b"%PDF-1.4\n", "A", "damaged"),
        (b"II*\0\xff\xff\0\0", "A", "cut short"),
        (b"", "(", "no regular expression"),
        (b"", "a{99999999999999999999}", "no regular expression"),
    ],
)
def test_bad_input_is_named(tmp_path, content, on, complaint):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(opticode.OpticodeError, match=complaint):
        split(tmp_path / "a", on, tmp_path / "parts", **QUICK)


def test_a_missing_pile_is_an_input_error(tmp_path):
    with pytest.raises(opticode.InputError, match=r"nowhere\.pdf: No such file"):
        split(tmp_path / "nowhere.pdf", "A", tmp_path / "parts", **QUICK)


def test_a_reader_that_joins_pages_cuts_nothing(tmp_path):
    with pytest.raises(opticode.InputError, match="not pages that can be copied"):
        split(pile(tmp_path / "a.tif"), "PATCHT", tmp_path / "parts", options={"image.stack": 2}, **QUICK)
    assert not (tmp_path / "parts").exists()
