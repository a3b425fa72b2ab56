"""Turns a file into text, whichever editor saved it."""

from __future__ import annotations

import codecs
import re
import warnings
from pathlib import Path

from ...model import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
# Bytes that Windows-1252 lacks, or a run of letters such as only another alphabet gives.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}")
_CHUNK = 1 << 24


def _read_bytes(path: Path, limit: int) -> bytearray:
    too_large = InputError(f"{path}: the file is larger than the limit of {limit >> 20} MiB")
    data = bytearray()
    try:
        if path.stat().st_size > limit:
            raise too_large
        # In pieces, because a pipe does not tell its size.
        with path.open("rb") as stream:
            while chunk := stream.read(min(_CHUNK, limit)):
                data += chunk
                if len(data) > limit:
                    raise too_large
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read it: {cause}") from error
    return data


def _marked_encoding(data: bytearray) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = tuple(byte == 0 for byte in data[:4])
    return next((name for pattern, name in _ZERO_PATTERNS.items() if pattern == zeros), None)


def _decode(data: bytearray, path: Path) -> str:
    marked = _marked_encoding(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    # Valid UTF-8 beside the stray bytes means two encodings in one file, which has no one reading.
    if not marked and data.decode(errors="ignore").isascii() and not _NOT_WESTERN.search(data):
        warnings.warn(f"{path}, line {line}: not UTF-8, so read as Windows-1252", stacklevel=2)
        return data.decode("cp1252")
    raise InputError(
        f"{path}, line {line}: this is not UTF-8, UTF-16 or Windows-1252 text; save it as UTF-8"
    )


def read_text(path: Path, limit: int) -> str:
    """The file's text, with Unix line ends and without a byte-order mark."""
    data = _read_bytes(path, limit)
    if re.match(rb"\x89PNG|P[1-6]\s|BM.{4}\0\0\0\0|\xff\xd8\xff|GIF8", data, re.DOTALL):
        raise InputError(f"{path}: this is an image, where a YAML or JSON file is needed")
    text = _decode(data, path).lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)
    if found := _CONTROL.search(text, 0, 4096):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{path}, line {line}: the control character {found[0]!r} is not text")
    return text
