"""Find the known name that an unknown one was meant to be."""

import re
from collections.abc import Sequence

_SYNONYMS = {
    **dict.fromkeys(("min", "minimum", "lower", "low", "from"), ("low", "min")),
    **dict.fromkeys(("max", "maximum", "upper", "high", "to"), ("high", "max")),
    **dict.fromkeys(("mtbf", "mttf"), ("mean",)),
    "interval": ("period",),
    "period": ("interval",),
}


def near_name(name: str, known: Sequence[str]) -> str | None:
    """The one known name that `name` respells, mistypes, translates or abbreviates, if there is one.

    A name that merely looks alike, as "median" does "mean", is no match: taking it would change the meaning.
    """
    words = _words(name)
    typed = "".join(words)
    spelled = {option: "".join(_words(option)) for option in known}
    slips = {option: _slips(typed, text) for option, text in spelled.items()}
    tiers = (
        [option for option in known if option.casefold() == name.casefold()],
        [option for option in known if sorted(_words(option)) == sorted(words) or spelled[option] == typed],
        [option for option in known if slips[option] == 1],
        [option for option in known if option in _SYNONYMS.get(typed, ())],
        [option for option in known if slips[option] == 2],
        [option for option in known if len(typed) >= 3 and _abbreviates(words, _words(option))],
    )
    matches = list(dict.fromkeys(next(filter(None, tiers), [])))
    return matches[0] if len(matches) == 1 else None


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _abbreviates(words: list[str], whole: list[str]) -> bool:
    return all(any(other.startswith(word) for other in whole) for word in words)


def _slips(typed: str, meant: str) -> int | None:
    """The number of typing slips between two names, or None if it is too many for names of their length."""
    length = min(len(typed), len(meant))
    most = 2 if length >= 6 else 1 if length + (len(typed) != len(meant)) >= 3 else 0
    return next((count for count in range(most + 1) if _within(typed, meant, count)), None)


def _within(one: str, other: str, slips: int) -> bool:
    """Whether this many letters added, dropped, changed or swapped turn one text into the other."""
    if one == other or slips == 0 or abs(len(one) - len(other)) > slips:
        return one == other
    same = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if same is None:
        return True
    one, other = one[same:], other[same:]
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[:2][::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within(*rest, slips - 1) for rest in rests)
