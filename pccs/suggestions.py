"""Which of some known names a user may have meant."""

import re
from collections.abc import Iterable

# Many names have these words, so that sharing one does not make two names alike.
_FILLERS = {"", "min", "max", "db", "dbi", "dbw", "deg"}


def suggest(typed: object, choices: Iterable[str]) -> str:
    """Return a sentence that offers the closest choice or, where none is close, all of them."""
    names = list(choices)
    found = closest(str(typed), names)
    return f"Did you mean {found}?" if found else f"Use one of {', '.join(names)}."


def closest(typed: str, choices: Iterable[str]) -> str | None:
    """Return the choice that `typed` misspells, shortens or extends, if there is one."""
    typed = typed[:100].casefold()
    near = [name for name in choices if _names_are_alike(typed, name.casefold())]
    return min(near, key=lambda name: _edits(typed, name.casefold()), default=None)


def _names_are_alike(typed: str, known: str) -> bool:
    """They are if a typo parts them, or if each word of one of them is found in the other."""
    own, theirs = (set(re.split(r"[\W_]+", name)) - _FILLERS for name in (typed, known))
    pairs = [(a, b) for a in own for b in theirs if _words_are_alike(a, b)]
    is_contained = {a for a, _ in pairs} == own or {b for _, b in pairs} == theirs
    return (bool(pairs) and is_contained) or _is_typo(typed, known)


def _words_are_alike(typed: str, known: str) -> bool:
    is_shortened = len(typed) > 1 and known.startswith(typed)
    is_extended = len(known) >= min(4, len(typed) / 2) and typed.startswith(known)
    has_its_stem = typed[:5] == known[:5]
    return is_shortened or is_extended or has_its_stem or _is_typo(typed, known)


def _is_typo(typed: str, known: str) -> bool:
    """A name of three letters may have one slip, and a name of eight may have two."""
    allowed = (len(known) >= 3) + (len(known) >= 8)
    return abs(len(typed) - len(known)) <= allowed and _edits(typed, known) <= allowed


def _edits(one: str, other: str) -> int:
    """Return the Damerau-Levenshtein distance: the letters added, dropped, changed or swapped."""
    rows = [list(range(len(other) + 1))]
    for i, own in enumerate(one):
        row = [i + 1]
        for j, theirs in enumerate(other):
            costs = [row[j] + 1, rows[i][j + 1] + 1, rows[i][j] + (own != theirs)]
            if i and j and (own, one[i - 1]) == (other[j - 1], theirs):
                costs.append(rows[i - 1][j - 1] + 1)
            row.append(min(costs))
        rows.append(row)
    return rows[-1][-1]
