"""Signs what a user's own runs wrote, so that a pickle from anyone else is never read."""

import hmac
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from chain_core.user_cache import cache_roots

_KEY_BYTES = 32


def signature(key: bytes, text: str) -> str:
    return hmac.digest(key, text.encode(errors="replace"), "sha256").hex()


def is_signed(key: bytes, text: str, claimed: str) -> bool:
    return claimed.isascii() and hmac.compare_digest(signature(key, text), claimed)


def users_key() -> bytes | None:
    """Made at its first use. None if there is no folder to keep it in."""
    key = secrets.token_bytes(_KEY_BYTES)
    for root in cache_roots():
        with suppress(OSError):
            if len(kept := (root / "key").read_bytes()) == _KEY_BYTES:
                return kept
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            # Only its owner can read such a file.
            handle, draft = tempfile.mkstemp(dir=root)
            with os.fdopen(handle, "wb") as stream:
                stream.write(key)
            Path(draft).replace(root / "key")
            return key
    return None
