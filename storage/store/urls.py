"""URL helpers, which keep passwords and tokens out of messages."""

import re
from urllib.parse import unquote, unquote_plus

_SCHEME = re.compile(r"(?:[\w+.-]+::)*[\w+.-]+://")
_SECRET_KEY = re.compile(r"(?:pass|pwd|secret|token|key|sig|credential|odbc|dsn|conninfo)\w*=([^&]+)", re.I)


def is_url(location: object) -> bool:
    return isinstance(location, str) and _SCHEME.match(location) is not None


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
