"""Read TOML files, allowing for byte-order marks, UTF-16 and any line ending."""

import codecs
import re
import tomllib
import unicodedata
from pathlib import Path

from .errors import Fault, InputError, comma_remedy
from .schema import Tree

_MAX_BYTES = 20_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def unicode_encoding(content: bytes) -> str:
    """Detect the encoding from a byte-order mark or the zero bytes of UTF-16. The default is UTF-8."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > len(content[:2000]) / 8:  # a stray zero byte is only padding
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def beside(folder: Path, reference: str) -> Path:
    """The path that a file in this folder refers to, with either kind of slash."""
    return folder / reference.replace("\\", "/")


def read_toml(path: Path) -> Tree:
    def fault(problem: str) -> InputError:
        return InputError(Fault("", problem, str(path)))

    try:
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise fault(f"cannot be read ({error.strerror}); check the path") from None
    if len(content) > _MAX_BYTES:
        raise fault(f"is over {_MAX_BYTES // 10**6} MB, too large for a TOML input; check the path")
    try:
        text = content.decode(unicode_encoding(content))
        text = unicodedata.normalize("NFC", text)  # macOS may store é as e and an accent
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise fault(f"line {line} is not UTF-8 or UTF-16 text; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise fault(f"is not valid TOML: {error}{_comma_advice(text, str(error))}") from None
    except RecursionError:
        raise fault("is not valid TOML: its tables nest too deeply") from None


def _comma_advice(text: str, error: str) -> str:
    """Return the remedy if the parser stopped at a number that holds a comma, and otherwise ""."""
    place = re.search(r"at line (\d+), column (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    column = int(place[2]) - 1 if place else len(line)
    for number in re.finditer(r"=\s{0,20}(-?\d[\d.,]*\d(?:[eE][-+]?\d+)?) ?", line):
        if number.start() <= column <= number.end() and (remedy := comma_remedy(number[1])):
            return f"; a number cannot hold a comma: in place of {number[1]}, {remedy}"
    return ""
