"""Writing sheets as vector PDF. The same sheets always give the same bytes."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from opticode_drawing.sheet import Circles, Sheet, Text

_POINTS_PER_MM = 72 / 25.4
_DOTS_PER_PATH = 500  # printers limit the length of a path
_ANCHOR_SHARE = {"start": 0.0, "middle": 0.5, "end": 1.0}
# Helvetica's advances for the characters 32 to 126, in thousandths of an em.
_ADVANCES = (
    "278 278 355 556 556 889 667 191 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556 556 556 278 278 "
    "584 584 584 556 1015 667 667 722 722 667 611 778 722 278 500 667 556 833 722 778 667 778 722 667 611 722 667 944 "
    "667 667 611 278 278 278 469 556 333 556 556 500 556 556 278 556 556 222 222 500 222 833 556 556 556 556 333 500 "
    "278 556 500 722 500 500 500 334 260 334 584"
)
_ADVANCE = dict(enumerate(map(int, _ADVANCES.split()), start=32))


def to_pdf(sheets: Sheet | Iterable[Sheet]) -> bytes:
    """Return a PDF with a page for each of the `sheets`, taken in turn. It asks viewers to print it unscaled."""
    pages: list[bytes] = []
    title = ""
    for sheet in [sheets] if isinstance(sheets, Sheet) else sheets:
        title = title or sheet.title
        packer = zlib.compressobj()
        content = b"".join(packer.compress(f"{part}\n".encode()) for part in _operators(sheet)) + packer.flush()
        pages.append(
            b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 %.4f %.4f]/Resources<</Font<</F1 3 0 R>>>>/Contents %d 0 R>>"
            % (sheet.width * _POINTS_PER_MM, sheet.height * _POINTS_PER_MM, len(pages) + 6)
        )
        pages.append(b"<</Filter/FlateDecode/Length %d>>\nstream\n%b\nendstream" % (len(content), content))
    kids = b" ".join(b"%d 0 R" % (index + 5) for index in range(0, len(pages), 2))
    return _assemble(
        [
            b"<</Type/Catalog/Pages 2 0 R/ViewerPreferences<</PrintScaling/None>>>>",
            b"<</Type/Pages/Count %d/Kids[%b]>>" % (len(pages) // 2, kids),
            b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>",
            b"<</Producer(opticode)/Title<feff%b>>>" % title.encode("utf-16-be", "replace").hex().encode(),
            *pages,
        ]
    )


def _assemble(objects: list[bytes]) -> bytes:
    document = bytearray(b"%PDF-1.6\n%\xe2\xe3\xcf\xd3\n")
    table = b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1)
    for number, body in enumerate(objects, start=1):
        table += b"%010d 00000 n \n" % len(document)
        document += b"%d 0 obj\n%b\nendobj\n" % (number, body)
    trailer = b"trailer\n<</Size %d/Root 1 0 R/Info 4 0 R>>\nstartxref\n%d\n" % (len(objects) + 1, len(document))
    return bytes(document + table + trailer + b"%%EOF\n")


def _operators(sheet: Sheet) -> Iterator[str]:
    yield f"q {_POINTS_PER_MM:.8f} 0 0 {-_POINTS_PER_MM:.8f} 0 {sheet.height * _POINTS_PER_MM:.4f} cm"
    if sheet.opaque:
        yield f"1 g 0 0 {sheet.width:.5f} {sheet.height:.5f} re f"
    for shape in sheet.shapes:
        yield f"{shape.grey:.3f} g {shape.grey:.3f} G"
        if isinstance(shape, Text):
            yield _text(shape)
        elif isinstance(shape, Circles):
            yield from _dots(shape)
        elif len(boxes := shape.boxes):
            yield "%.5f %.5f %.5f %.5f re\n" * len(boxes) % tuple(boxes.ravel().tolist()) + "f"
    yield "Q"


def _text(text: Text) -> str:
    encoded = text.text.encode("cp1252", "replace")
    width = text.size * sum(_ADVANCE.get(code, 556) for code in encoded) / 1000
    x = text.x - width * _ANCHOR_SHARE[text.anchor]
    return f"BT /F1 {text.size:.4f} Tf 1 0 0 -1 {x:.4f} {text.y:.4f} Tm <{encoded.hex()}> Tj ET"


def _dots(circles: Circles) -> Iterator[str]:
    """A dot is a line 1 µm long with round caps: some renderers drop or widen a line of no length."""
    micrometres = np.rint(circles.centres * 1000).astype(np.int64)
    yield f"q 0.001 0 0 0.001 -0.0005 0 cm 1 J {2000 * circles.radius:.2f} w"
    for start in range(0, len(micrometres), _DOTS_PER_PATH):
        chunk = micrometres[start : start + _DOTS_PER_PATH]
        # Measured from the chunk's own top, rows repeat each other's numbers, which compresses well.
        top = chunk[0, 1]
        x, y = chunk[:, 0], chunk[:, 1] - top
        lines = "%d %d m %d %d l\n" * len(chunk) % tuple(np.column_stack([x, y, x + 1, y]).ravel().tolist())
        yield f"q 1 0 0 1 0 {top} cm\n{lines}S Q"
    yield "Q"
