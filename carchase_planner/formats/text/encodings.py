"""Reads a file as text, in UTF-8, UTF-16 or Windows-1252."""

from __future__ import annotations

import codecs
import json
import re
import warnings
from pathlib import Path

from ...model import InputError

_EMPTY_FILES = (b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_IMAGE_SIGNATURE = re.compile(rb"\x89PNG|P[1-6]\s|BM.{4}\0\0\0\0|\xff\xd8\xff|GIF8", re.DOTALL)
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NON_ASCII = re.compile(r"\w{0,20}[^\x00-\x7f]\S{0,20}")
_CHUNK_BYTES = 1 << 20


def _read_bytes(path: Path, limit: int) -> bytes:
    data = bytearray()
    try:
        size = path.stat().st_size
        # A pipe does not report its size, so the limit is also checked while reading.
        with path.open("rb") as stream:
            while max(size, len(data)) <= limit and (chunk := stream.read(_CHUNK_BYTES)):
                data += chunk
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read it: {cause}") from error
    if max(size, len(data)) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit >> 20} MiB")
    return bytes(data)


def read_text(path: Path, limit: int) -> str:
    """Returns the file's text, with Unix line ends and without a byte-order mark.

    Raises `InputError` if the file has more than `limit` bytes, or is not text. A file that is not
    Unicode gives a warning, since 8-bit encodings cannot be told apart.
    """
    # Imported late: it is slow to import, and many programs read no file.
    from bs4 import UnicodeDammit

    if (data := _read_bytes(path, limit)) in _EMPTY_FILES:
        return ""
    if _IMAGE_SIGNATURE.match(data):
        raise InputError(f"{path}: this is an image, where a YAML or JSON file is needed")
    # The first is UTF-8, 16 or 32, which JSON and YAML allow without a byte-order mark.
    decoded = UnicodeDammit(data, user_encodings=[json.detect_encoding(data), "windows-1252"])
    text = (decoded.unicode_markup or "").rstrip("\x1a")
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)

    def place(found: re.Match[str]) -> str:
        line = text.count("\n", 0, found.start()) + 1
        return f"{path}, line {line}"

    if found := _CONTROL_CHARACTER.search(text, 0, 4096):
        cause = f"the control character {found[0]!r} is not text. Save the file as UTF-8"
        raise InputError(f"{place(found)}: {cause}")
    # The library guesses further encodings if a detector such as chardet happens to be installed.
    encoding = str(decoded.original_encoding).title()
    is_accepted = encoding.startswith(("Utf", "Windows-1252"))
    if text and (decoded.contains_replacement_characters or not is_accepted):
        raise InputError(f"{path}: this is not UTF-8, UTF-16 or Windows-1252; save it as UTF-8")
    if not encoding.startswith("Utf") and (word := _NON_ASCII.search(text)):
        warnings.warn(
            f"{place(word)}: the file is not UTF-8, so it was read as {encoding}, which gives "
            f"{word[0]!r} here. If that is wrong, save the file as UTF-8",
            stacklevel=2,
        )
    return text
