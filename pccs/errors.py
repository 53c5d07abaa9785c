"""The error and the warning that pccs raises for its users."""

import re


class InputError(ValueError):
    """A setting or a file cannot be used. The message is one line: place, rule and remedy."""


class PccsWarning(UserWarning):
    """A result is valid, but something about it needs an engineer's attention."""


def without_numbers(message: str) -> str:
    """Return what messages of one kind have in common."""
    return re.sub(r"[-−]?\d[\d.,e+-]*", "", message)
