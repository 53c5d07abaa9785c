"""The files that settings name, and how a design names them without telling where they were."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel


def input_files(value: Any) -> Iterator[Path]:
    """Yield every path in some settings, or in one section of them."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict):
        yield from input_files(tuple((value if isinstance(value, dict) else vars(value)).values()))
    elif isinstance(value, tuple):
        for item in value:
            if isinstance(item, Path | BaseModel | tuple | dict):
                yield from input_files(item)


def without_folders(attrs: dict[str, Any], settings: BaseModel) -> dict[str, Any]:
    """Return a design's attributes with each input's path cut to its name, in warnings too."""
    names = _distinct_names(list(dict.fromkeys(input_files(settings))))
    texts = {key: attrs[key] for key in ("settings", "metrics") if key in attrs}
    # Longest first, since one path can be part of another.
    for path in sorted(names, key=lambda path: -len(str(path))):
        old, new = (json.dumps(text)[1:-1] for text in (str(path), names[path]))
        texts = {key: text.replace(old, new) for key, text in texts.items()}
    return attrs | texts


def _distinct_names(paths: list[Path]) -> dict[Path, str]:
    """Return the files' names. Those that repeat one get a number, as in `area (2).json`."""
    names: dict[Path, str] = {}
    taken: set[str] = set()  # In lower case, as Windows compares paths.
    for path in paths:
        name, number = path.name, 1
        while name.lower() in taken:
            number += 1
            name = f"{path.stem} ({number}){path.suffix}"
        names[path] = name
        taken.add(name.lower())
    return names
