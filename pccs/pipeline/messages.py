"""Errors as the one line that a user sees."""

import errno


def one_line(error: Exception) -> str:
    text = str(error)
    if isinstance(error, OSError) and error.strerror:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if is_full else "Check the path and its permissions"
        text = f"{error.filename or 'pccs'}: {error.strerror}. {remedy}, then run again."
    # A key or a value from a file can hold line breaks and terminal escapes, and be very long.
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    return text if len(text) <= 1000 else f"{text[:600]} ... {text[-300:]}"
