"""URL helpers, which keep passwords and tokens out of messages."""

import os
import re
from pathlib import Path
from urllib.parse import unquote, unquote_plus

from ...studies.core.errors import Fault, InputError

_SCHEME = re.compile(r"(?:[\w+.-]+::)*[\w+.-]{2,}://")  # one letter is a drive of Windows
_FILE = re.compile(r"file://([^/]*)(.*)", re.I | re.S)
_SECRET_KEY = re.compile(r"(?:pass|pwd|secret|token|key|sig|credential|odbc|dsn|conninfo)\w*=([^&]+)", re.I)


def is_url(location: object) -> bool:
    return isinstance(location, str) and _SCHEME.match(location) is not None


def local_path(location: str | os.PathLike[str]) -> str:
    """The path that a file:// URL names. Any other location is returned as it is."""
    text = os.fspath(location)
    if (url := _FILE.fullmatch(text)) is None:
        return text
    host, path = url.groups()
    if host.lower() not in ("", "localhost"):
        path = str(Path(host + path).expanduser() if host == "~" else host + path)  # as fsspec reads it
        if not (Path(path).anchor or Path(unquote(host)).exists() or not url[2].strip("/")):
            problem = f"names the host {host!r}; write a folder of this machine as file:///PATH"
            raise InputError(Fault("", problem, shown(text)))
    elif os.name == "nt":
        path = re.sub(r"^/(?=\w:)", "", path)
    # As in file://$PWD/archive, a % may be meant literally. It is where such a folder exists.
    escaped = [folder for folder in (Path(path), *Path(path).parents) if "%" in folder.name]
    return path if escaped and escaped[-1].exists() else unquote(path, errors="surrogateescape")


def without_secrets(location: str) -> str:
    return shown(location) if is_url(location) else location


def shown(url: str) -> str:
    """The URL without its credentials and query, even if a password holds an unescaped @, / or ?."""
    scheme = _SCHEME.match(url)
    if scheme is None:
        return "the URL"
    place, *query = re.split(r"[?#;]", url[scheme.end() :], maxsplit=1)
    if "@" in "".join(query):
        return f"{scheme[0]}…"
    user, _, host = place.rpartition("@")
    return scheme[0] + (host if ":" in user or "http" in scheme[0] else place)  # an HTTP user may be a token


def store_at(location: str, name: str) -> str:
    """Return the location of the zarr store `name` under a path or URL, keeping any query at the end.

    A location that already names a store is returned unchanged.
    """
    folder, mark, query = location.partition("?") if is_url(location) else (location, "", "")
    if folder.rstrip("/\\").endswith(".zarr"):
        return location
    return f"{folder.rstrip('/')}/{name}{mark}{query}"


def scrubbed(message: str, url: str) -> str:
    """A library's message about `url`, with every piece of a secret starred out."""
    user = url.partition("://")[2].rpartition("@")[0]
    written = [user.partition(":")[2] or (user if url.startswith("http") else ""), *_SECRET_KEY.findall(url)]
    secrets = {form(text) for text in written for form in (str, unquote, unquote_plus)}
    pieces = {piece for secret in secrets for piece in re.split(r"[@/?:#&;=\s]", secret)}
    message = message.replace(url, shown(url))
    for secret in sorted(secrets - {""}, key=len, reverse=True):
        message = message.replace(secret, "***")
    for piece in sorted(pieces - {""}, key=len, reverse=True):
        message = re.sub(rf"(?<!\w){re.escape(piece)}(?!\w)", "***", message)
    return message
