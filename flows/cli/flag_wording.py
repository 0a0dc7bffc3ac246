"""How messages name an argument on the command line: by its flag."""

import json
from typing import Any

_FLAG_NAMES = {
    "ages": "age",
    "revise": "set",
    "Cluster.file": "cluster",
    "table.columns": "column",
    "table.skip_rows": "skip-row",
    "table.values": "value",
}
"""The flags that are not named after their argument."""


def as_flag(name: str, value: Any, entry: str | None) -> str:
    """Such as --time-unit year, or --age pump for one entry. A list or a dict should hold one item."""
    flag = "--" + _FLAG_NAMES.get(name, name.rpartition(".")[2].replace("_", "-"))
    if entry is not None:
        return f"{flag} {entry}"
    if value is None or value is True:
        return flag
    if value is False:
        return flag.replace("--", "--no-", 1)
    if isinstance(value, dict):
        ((key, text),) = value.items()
        value = f"{key}={text}"
    elif isinstance(value, list):
        (value,) = value
    is_plain = str(value).replace("=", "").replace("_", "").isalnum()
    return f"{flag} {value if is_plain else json.dumps(value, ensure_ascii=False)}"
