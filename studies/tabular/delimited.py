"""CSV and TSV files: their encoding and their separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from ..core.errors import Fault, InputError
from ..core.toml_files import unicode_encoding
from .header import HeaderLayout, RawTable

ASSUMED_CODE_PAGE = "cp1252"
_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "cp950")
_NO_SEPARATOR = "\x1f"  # in a file of one column, a comma belongs to the number
_SEPARATORS = (_NO_SEPARATOR, ",", ";", "\t", "|")
_DECLARED = re.compile(r'\A"?sep=([^"\r\n])"?[^\S\r\n]*(?=[\r\n])', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[,;\t|\r\n]|\Z)')  # the csv module allows it only before one
_FENCE = re.compile(r"^```\w*(?=\s*$)", re.MULTILINE)
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|[\xc2-\xdf][\x80-\x9f\xa1-\xbf]|[\x81\x8d\x8f\x90\x9d]")
_SAMPLE = 200_000


def read_delimited(content: bytes, layout: HeaderLayout) -> RawTable:
    text, assumed = _decode(content, layout)
    text = text.replace("\0", "").removeprefix("\ufeff").rstrip("\x1a")
    if text.startswith("```"):
        text = _FENCE.sub("", text)
    declared = _DECLARED.match(text)
    text = _DECLARED.sub("", text)
    text = _SPACE_AFTER_QUOTE.sub('"', text)
    separator = layout.options.separator or (declared[1] if declared else _likeliest_separator(text, layout))
    raw = layout.cut(_rows(text, separator), delimited=True)
    raw.points_are_decimal, raw.encoding_is_assumed = separator in (",", _NO_SEPARATOR), assumed
    return raw


def other_readings(text: str) -> dict[str, str]:
    """Return the text as decoded in other encodings, or nothing if the assumed code page looks right."""
    content = text.encode(ASSUMED_CODE_PAGE, "surrogateescape")
    readings = {}
    for encoding in ("utf-8", *_CODE_PAGES) if _NOT_WESTERN.search(content) else ():
        with suppress(UnicodeDecodeError):
            readings[encoding] = content.decode(encoding)
    return readings


def _decode(content: bytes, layout: HeaderLayout) -> tuple[str, bool]:
    marked = unicode_encoding(content)
    encoding = marked if marked != "utf-8" else layout.options.encoding or marked
    try:
        return content.decode(encoding), False
    except UnicodeDecodeError as error:
        if encoding == "utf-8" and not layout.options.encoding and not _is_mostly_utf8(content):
            return content.decode(ASSUMED_CODE_PAGE, "surrogateescape"), True
        line = content.count(b"\n", 0, error.start) + 1
        remedy = f"correct that line, save the file as UTF-8, or give {layout.spell('encoding', 'NAME')}"
        raise InputError(Fault(f"line {line}", f"the file is not {encoding} text here; {remedy}")) from None


def _is_mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def _likeliest_separator(text: str, layout: HeaderLayout) -> str:
    def merit(separator: str) -> tuple[int, int, int]:
        top = []
        with suppress(InputError):
            for row in _rows(text[:_SAMPLE], separator):
                top.append(row)
                if len(top) == layout.depth:
                    break
        (known, words), index = layout.best_header(top)
        return known, words, len(top[index]) if index < len(top) else 0

    return max(_SEPARATORS, key=merit)


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(
        io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=True
    )
    complete = 0
    try:
        for row in reader:
            complete = reader.line_num
            yield row
    except csv.Error as error:
        problem = f'a double quote is out of place ({error}); close it, or write "" for one inside a cell'
        raise InputError(Fault(f"line {complete + 1}", problem)) from None
