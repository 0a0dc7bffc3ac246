"""The address that only this machine can reach."""

LOOPBACK = "127.0.0.1"


def is_loopback(host: str) -> bool:
    return host == "localhost" or host.startswith("127.")
