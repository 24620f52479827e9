"""The cells of a journal, and what spreadsheets do to them."""

import codecs
import math
import re
import struct
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cmoead_core._support.delimited import number_of, unguarded
from cmoead_core._support.textfile import encoding_of

_NUMBER = re.compile(r"[+-]?((0|[1-9]\d*)([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|-?inf|nan")
_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|"
    "nov(ember)?|dec(ember)?"
)
# What a spreadsheet, pandas or R would not leave as it is
_NOT_TEXT = re.compile(
    r"[=+\-@'\s].*|.*\s|true|false|inf|nan|n/?a|#n/a|null|none|"  # a formula, a truth value, a blank
    rf"|(?=.*\d)(?:{_MONTHS}|(?<=[\d\s])[ap]m|(?<=\d)[tz]|[\d\s.,:/e%+()$¢-¥₠-₿-])*+",  # a number, money, a date
    re.I | re.S,
)
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_CHECK = re.compile(r"x[0-9a-f]{8}((?:[0-9a-f]{4})*)((?:_\d+-[0-9a-f]{16})*)")


def guarded(text: str) -> str:
    """Put an apostrophe before text that another program would take for something else."""
    return f"'{text}" if _NOT_TEXT.fullmatch(text) else text


def cell_of(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value)
    if value is None:
        return ""
    if isinstance(value, int):
        return str(value)
    return guarded(str(value.tolist() if isinstance(value, np.ndarray) else value))


def value_of(cell: str, decimal_mark: str) -> Any:
    """What `cell_of` was given, as far as a cell can tell. R writes NA for nothing."""
    text = cell.strip()
    if _NUMBER.fullmatch(text) and ("," not in text or decimal_mark == ","):
        return int(text) if text.lstrip("+-").isdigit() and len(text) < 100 else number_of(text)
    if text in ("", "NA"):
        return None
    return {"true": True, "false": False}.get(text.lower(), unguarded(cell))


def _packed(numbers: Sequence[float]) -> bytes:
    return struct.pack(f"<{len(numbers)}d", *[v + 0.0 if v == v else math.nan for v in numbers])


def check_of(numbers: Sequence[float]) -> str:
    """A checksum, and what a spreadsheet loses of each number.

    That is its last 16 bits. But of a number with an exponent a spreadsheet may keep three digits, so
    that one follows whole.
    """
    packed = _packed(numbers)
    whole = [
        f"_{place}-{packed[8 * place : 8 * place + 8].hex()}"
        for place, size in enumerate(map(abs, numbers))
        if not 1e-4 <= size < 1e11 and 0.0 < size < math.inf
    ]
    return f"x{zlib.crc32(packed):08x}{memoryview(packed).cast('H')[::4].hex()}{''.join(whole)}"


def restored(numbers: list[float], check: str) -> list[float] | None:
    """The numbers that were written with this check, if these are they or are rounded from them."""
    if check.startswith(f"x{zlib.crc32(_packed(numbers)):08x}"):
        return numbers
    if not (match := _CHECK.fullmatch(check)) or len(match[1]) != 4 * len(numbers):
        return None
    numbers = numbers.copy()
    for place, digits in re.findall(r"_(\d+)-(.{16})", match[2]):
        (whole,) = struct.unpack("<d", bytes.fromhex(digits))
        if int(place) < len(numbers) and numbers[int(place)] in {
            float(f"{whole:.{n}e}") for n in range(2, 16)
        }:
            numbers[int(place)] = whole
    bits = np.array(numbers).view(np.int64)
    lost = np.frombuffer(bytes.fromhex(match[1]), "<u2") - bits
    mended = (bits + lost.astype(np.int16)).view(float).tolist()
    return mended if check_of(mended).startswith(check) else None


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def line_of(cells: Iterable[str]) -> bytes:
    cells = list(cells)
    text = ",".join(cells)
    if text.count(",") >= len(cells) or '"' in text or "\n" in text or "\r" in text:
        text = ",".join(map(_quoted, cells))
    return text.encode(errors="backslashreplace") + b"\n"


def text_of(raw: bytes) -> str:
    """Decode a file. A character that was cut in two at the end is left out."""
    try:
        return codecs.getincrementaldecoder(encoding_of(raw))().decode(raw)
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")  # Excel's plain "CSV"
