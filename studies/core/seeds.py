"""Independent seeds for the stages of a study, derived from its single seed."""

import hashlib


def derive_seed(seed: int, *purpose: str | int) -> int:
    """A seed of 32 bits, which every generator in use accepts."""
    return int.from_bytes(hashlib.sha256(repr((seed, *purpose)).encode()).digest()[:4], "big")
