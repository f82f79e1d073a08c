"""Bytes to text, whichever program saved them."""

from __future__ import annotations

import codecs
import re

from meanfolio.errors import InputError

# UTF-32 first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "cp1252"
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_OTHER_LATIN = ["cp1250", "cp1254", "mac_roman", "cp850"]
_SAMPLE_BYTES = 20_000


def decode(content: bytes, source: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with "\\n" line ends and no byte-order mark, and the code page if it was guessed.

    `source` names the file in errors.
    """
    known = encoding or _marked_encoding(content)
    guess = None
    if known:
        text = _decode_as(content, known, source)
    else:
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            guess = _legacy_encoding(content)
            text = content.decode(guess, errors="replace")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        raise InputError(f"{source} is not a text file. Check that it is the right file.")
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)
    return text, guess


def _decode_as(content: bytes, encoding: str, source: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise InputError(
            f"encoding {encoding!r} is not known. Use a name such as 'utf-8' or 'cp1252'."
        ) from None
    except UnicodeError:
        raise InputError(
            f"{source} is not valid {encoding} text. Check that it is the right file, "
            "or save it again as UTF-8."
        ) from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with every digit and Latin letter.
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) / 5, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_encoding(content: bytes) -> str:
    """The likeliest code page, judged on the words alone: digits say nothing about it."""
    as_utf8 = content[: 50 * _SAMPLE_BYTES].decode("utf-8", errors="replace")
    damaged = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\0-\x7f]", as_utf8)) >= 3 * damaged:
        return "utf-8"  # but for a stray byte
    words = re.findall(rb"[A-Za-z\x80-\xff]+", content[: 50 * _SAMPLE_BYTES])
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))[:_SAMPLE_BYTES]
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    has_kana = re.search(rb"(?:[\x82\x83].){2}", sample)  # whose second bytes may be ASCII
    is_latin = 3 * in_runs <= len(re.findall(rb"[\x80-\xff]", sample)) and not has_kana
    # Detectors often mistake a few Western accents for something rarer.
    odd_in_western = re.search(rb"[\x81\x8d-\x90\x9d]|[a-z][\x82-\x8b\xa3\xb3\xb9][a-z]", sample)
    if is_latin and not odd_in_western:
        return _WESTERN

    from charset_normalizer import from_bytes

    candidates = _OTHER_LATIN if is_latin else _OTHER_ALPHABETS
    match = from_bytes(sample, cp_isolation=candidates).best()
    return match.encoding if match else _WESTERN
