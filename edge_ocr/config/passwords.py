"""Passwords that a person can copy from a screen."""

import secrets

_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def new_password() -> str:
    """About 60 bits, with no letter that can be mistaken for another."""
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(3))
