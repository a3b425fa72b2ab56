"""One small map in every image format."""

import io
import struct
import zlib

import numpy as np
from PIL import Image

GREY = np.array([[0, 89, 90], [205, 206, 255]], np.uint8)
CELLS = [[-1, 0, 0], [100, 100, -1]]
PGM = b"P5\n3 2\n255\n" + GREY.tobytes()


def encoded(array, kind, mode=None, **options):
    image, stream = Image.fromarray(np.asarray(array, np.uint8)), io.BytesIO()
    (image.convert(mode) if mode else image).save(stream, kind, **options)
    return stream.getvalue()


def grey_png(width, depth, rows, transparent=None, height=None):
    def chunk(name, data):
        check = struct.pack(">I", zlib.crc32(name + data))
        return struct.pack(">I", len(data)) + name + data + check

    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIB4x", width, height or len(rows), depth))
        + (b"" if transparent is None else chunk(b"tRNS", struct.pack(">H", transparent)))
        + chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows)))
        + chunk(b"IEND", b"")
    )


DEEP = (GREY.astype(int) * 257).astype(">u2")
IMAGES = {
    "pgm": PGM,
    "pgm with comments": b"P5 # a\n# b 7\n3 # c\n2\n255\n" + GREY.tobytes(),
    "pgm from windows": b"P5\r\n3 2\r\n255\r\n" + GREY.tobytes(),
    "pgm with a last newline": PGM + b"\n",
    "pgm 16-bit": b"P5 3 2 65535\n" + DEEP.tobytes(),
    "pgm 12-bit": b"P5 3 2 4080\n" + (GREY.astype(int) * 16).astype(">u2").tobytes(),
    "pgm ascii": b"P2\r\n3 2\r\n255\r\n0 89 90 # 1 2\r\n205\t206  255",
    "ppm": b"P6 3 2 255\n" + GREY.repeat(3).tobytes(),
    "ppm ascii": b"P3 3 2 255\n" + " ".join(map(str, GREY.repeat(3))).encode(),
    "png 16-bit": grey_png(3, 16, [row.tobytes() for row in DEEP]),
    **{f"png {mode}": encoded(GREY, "PNG", mode) for mode in ("L", "LA", "P", "RGB", "RGBA")},
    **{f"bmp {mode}": encoded(GREY, "BMP", mode) for mode in ("L", "P", "RGB")},
    "tiff": encoded(GREY, "TIFF"),
    "gif": encoded(GREY, "GIF"),
}
