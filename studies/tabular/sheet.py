"""A table whose columns can be read as numbers, dates, names or choices."""

import unicodedata
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import TypeVar

import numpy as np

from ...kernels.common.arrays import Floats, Ints
from ..core.units import Measure, Timescale
from .cells import folded, shown, text_of
from .conventions import read_dates, read_numbers
from .delimited import ASSUMED_CODE_PAGE, other_readings
from .quantities import read_quantities
from .role_table import RoleTable

Meaning = TypeVar("Meaning")

_LISTED_WORDS = 100


class Sheet(RoleTable):
    def numbers(self, role: str, *, optional: bool = False, percent: bool = False) -> Floats:
        """Read numbers, with NaN for a bad cell or an `optional` empty one. With `percent`, 30% is 0.3."""
        return self._complete(role, read_numbers(self, role, percent), "a number", optional)

    def quantities(
        self, role: str, measure: Measure, timescale: Timescale, *, optional: bool = False
    ) -> Floats:
        """Like `numbers`, converted from the unit of the heading, as in `MTTR (h)`, or of a cell."""
        return self._complete(role, read_quantities(self, role, measure, timescale), "a number", optional)

    def dates(self, role: str, *, optional: bool = False) -> Floats:
        """Read dates as days since 1970, with NaN for a bad cell or an `optional` empty one."""
        return self._complete(role, read_dates(self, role), "a date, like 2020-04-03", optional)

    def labels(self, role: str) -> tuple[Ints, list[str]]:
        """Like `codes`, but merge names that differ only by case or a final dot, under the commonest
        spelling.
        """
        codes, texts = self.codes(role)
        if self.options.match_case:
            return codes, texts
        keys = [unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in texts]
        usual: dict[str, int] = {}
        for code in np.argsort(-np.bincount(codes), kind="stable").tolist():
            usual.setdefault(keys[code], code)
        kept, merged = np.unique([usual[key] for key in keys], return_inverse=True)
        if odd := [code for code, key in enumerate(keys) if usual[key] != code]:
            note = f"{shown(texts[odd[0]])} is taken as {shown(texts[usual[keys[odd[0]]]])}"
            remedy = f"{self.spell('match_case', True)} keeps such names apart"
            self.note(int(np.argmax(codes == odd[0])), role, f"{note}; {remedy}")
        return merged[codes], [texts[code] for code in kept]

    def texts(self, role: str, *, optional: bool = False, grouping: bool = False) -> list[str]:
        """Read a column of names. They are shown to the user later, so a guessed encoding is checked."""
        codes, texts = self.labels(role) if grouping else self.codes(role)
        if not optional and "" in texts:
            self.reject(codes == texts.index(""), role, "should hold a name")
        if self.raw.encoding_is_assumed:
            self._doubt_encoding(role, codes, texts)
        return [texts[code] for code in codes.tolist()]

    def choices(
        self, role: str, words: Mapping[str, Meaning], hint: str = ""
    ) -> tuple[Ints, list[Meaning | None]]:
        """Like `codes`, but map each text to its meaning in `words`. An empty word allows empty cells."""
        codes, texts = self.codes(role)
        meanings = {word_key(word): meaning for word, meaning in words.items()}
        own = {word_key(word): word_key(meaning) for word, meaning in self.options.values.items()}
        keys = [own.get(word_key(text), word_key(text)) for text in texts]
        problem = f"should be {hint or 'one of ' + ', '.join(filter(None, words))}"
        strange = [code for code, key in enumerate(keys) if key not in meanings]
        self.reject(np.isin(codes, [code for code in strange if not texts[code]]), role, problem)
        if strange := [code for code in strange if texts[code]]:
            self._refuse_words(role, codes, {code: texts[code] for code in strange}, problem)
        return codes, [meanings.get(key) for key in keys]

    def _refuse_words(self, role: str, codes: Ints, words: Mapping[int, str], problem: str) -> None:
        """Record one fault that names every unknown word of a column."""
        counts, first = np.bincount(codes), next(iter(words))
        problem = f"has {shown(words[first])}, and {problem}"
        if counts[list(words)].sum() > 1:
            counted = [
                f"{shown(word)} in {counts[code]:,} row{'s' * int(counts[code] > 1)}"
                for code, word in islice(words.items(), _LISTED_WORDS)
            ]
            more = f", and {len(words) - len(counted):,} more" if len(words) > len(counted) else ""
            problem += f"; the words that are not known are {', '.join(counted)}{more}"
        remedy = f"say what {'each' if len(words) > 1 else 'it'} means"
        remedy += f": {self.spell('values', {words[first]: 'MEANING'})}"
        self.fault(int(np.argmax(codes == first)), role, f"{problem}; {remedy}")

    def _complete(self, role: str, values: Floats | None, wanted: str, optional: bool) -> Floats:
        if values is None:
            return np.full(len(self), np.nan)
        bad = np.isnan(values)
        if optional and bad.any():
            bad &= ~self.blanks(role)

        def problem(index: int) -> str:
            remedy = self.spell("skip_rows", [int(self.raw.rows[index])])
            return f"should be {wanted}; correct it, or leave the row out with {remedy}"

        self.reject(bad, role, problem)
        return values

    def _doubt_encoding(self, role: str, codes: Ints, texts: Sequence[str]) -> None:
        accented = [code for code, text in enumerate(texts) if not text.isascii()]
        for code in accented:
            index = int(np.argmax(codes == code))
            if others := other_readings(str(self.cells(role)[index]).strip()):
                offers = ", ".join(f"{shown(text)} in {encoding}" for encoding, text in others.items())
                remedy = f"save the file as UTF-8, or give {self.spell('encoding', 'NAME')}"
                return self.fault(index, role, f"the file is not UTF-8, and this could be {offers}; {remedy}")
        if accented:
            self.note(
                int(np.argmax(codes == accented[0])),
                role,
                f"the file is not UTF-8, and is read as Western European: {shown(texts[accented[0]])}; "
                f"{self.spell('encoding', ASSUMED_CODE_PAGE)} confirms it",
            )
        return None


def word_key(text: str) -> str:
    """Like `folded`, but a number keeps its sign and value: -1 and 0.1 are not 1, and 1.0 is."""
    try:
        return text_of(float(text.replace(",", ".")))
    except ValueError:
        return folded(text)
