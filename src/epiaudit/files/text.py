"""Bytes to text: the one place that deals with encodings and line ends."""

import codecs
import re
from pathlib import Path

from epiaudit import limits
from epiaudit.errors import InputError

SAMPLE_BYTES = 200  # enough to tell UTF-16 by
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """A file's text, with Unix line ends and without invisible marks.

    It may be UTF-8, UTF-16, UTF-32 or Windows-1252. Any other, or too large a file, raises
    InputError.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(raw) > limits.FILE_BYTES:
        raise InputError(
            f"{path}: is over the size limit of {limits.FILE_BYTES:,} bytes. Shorten or split it."
        )
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
            return text.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a")
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _encodings(raw: bytes) -> list[str]:
    """The encodings to try on these bytes, likeliest first."""
    for mark, encoding in MARKS:
        if raw.startswith(mark):
            return [encoding]
    start = raw[:SAMPLE_BYTES]
    if b"\0" in start:  # UTF-16 without a mark: ASCII has a zero in every other byte
        big_endian = start[0::2].count(0) > start[1::2].count(0)
        return ["utf-16-be" if big_endian else "utf-16-le"]
    # Any bytes pass for Windows-1252, but its accents come singly: a run means another code page,
    # and a UTF-8 pair means damaged UTF-8.
    foreign = re.search(rb"[\xa1-\xff]{3}|[\x81-\x83]|[\xc2-\xcf][\x80-\x90\xa1-\xbf]", raw)
    return ["utf-8"] if foreign else ["utf-8", "cp1252"]
