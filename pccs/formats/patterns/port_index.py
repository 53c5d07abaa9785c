"""A solver's list of ports, with the pattern file and the position of each.

Settings are validated with it, so it loads no numerical library.
"""

import json
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from pccs import units
from pccs.errors import InputError
from pccs.formats import text

_HEAD_BYTES = 4096
_EEP_HEADER = re.compile(r"(?im)^\W*source\W*name\W+file\W*name\W+x\W.*$")


class Entry(NamedTuple):
    """A port. Its phase centre is in metres, and its powers are in watts by frequency."""

    name: str
    file: Path
    centre: tuple[float, ...]
    incident_power: Mapping[float, float]
    accepted_power: Mapping[float, float]
    is_placed: bool = True
    """Whether the phase centre is where the port is."""

    @property
    def position(self) -> tuple[float, ...] | None:
        return self.centre if self.is_placed else None


class PortIndex(NamedTuple):
    entries: tuple[Entry, ...]
    touchstone: Path | None = None


def read_index(path: Path) -> PortIndex | None:
    """Return PyAEDT's JSON index or HFSS's eep.txt, and None for a file that is neither."""
    status = path.stat()
    return _read_index(path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=8)
def _read_index(path: Path, modified: int, size: int) -> PortIndex | None:
    if _head(path).lstrip().startswith("{"):
        index = _pyaedt(text.read_text(path), path)
    elif is_eep(path):
        index = _eep(text.read_text(path), path)
    else:
        return None
    if not index.entries:
        raise InputError(f"{path}: lists no port. Export it again.")
    for what, values in zip(("port", "file"), zip(*index.entries, strict=True), strict=False):
        if len(set(values)) < len(values):
            twice = next(value for value in values if values.count(value) > 1)
            raise InputError(f"{path}: lists the {what} {twice} twice. Correct it.")
    # The modes of one port share a place. Several ports share only the origin of their phases.
    ports = {re.sub(r":\d+$", "", entry.name) for entry in index.entries}
    if len(ports) > 1 and len({entry.centre for entry in index.entries}) == 1:
        return index._replace(entries=tuple(e._replace(is_placed=False) for e in index.entries))
    return index


def is_eep(path: Path) -> bool:
    """Whether a file is HFSS's eep.txt, which can also serve as a layout."""
    return _EEP_HEADER.search(_head(path).replace("\r", "\n")) is not None


def _head(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    return start.decode(text.encoding_of(start), errors="ignore").replace("\ufeff", "")


def _pyaedt(contents: str, path: Path) -> PortIndex:
    try:
        tree = json.loads(contents, object_pairs_hook=lambda pairs: _once_each(pairs, path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}). Export it again.") from None
    ports = tree.get("element_pattern")
    if not isinstance(ports, dict):
        raise InputError(
            f"{path}: has no `element_pattern`, so it is not PyAEDT's index of ports. "
            "Give pyaedt_antenna_metadata.json, or list the patterns in `element.files`."
        )
    entries = []
    for name, port in ports.items():
        place = f"{path}, port {name}"
        if not isinstance(port, dict) or not isinstance(port.get("file_name"), str):
            raise InputError(f"{place}: has no `file_name`. Add it, or export the index again.")
        file, position = _beside(path, port["file_name"]), _position(port.get("location"), place)
        powers = [_powers(port, key, place) for key in ("incident_power", "accepted_power")]
        entries.append(Entry(text.composed(name), file, position, powers[0], powers[1]))
    named = tree.get("touchstone_file")
    touchstone = _beside(path, named) if named and isinstance(named, str) else None
    return PortIndex(tuple(entries), touchstone)


def _once_each(pairs: list[tuple[str, Any]], path: Path) -> dict[str, Any]:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise InputError(f"{path}: lists {twice!r} twice. Remove one.")
    return dict(pairs)


def _powers(port: dict[str, Any], key: str, place: str) -> dict[float, float]:
    stated = port.get(key) or {}
    try:
        powers = {
            units.quantity(frequency, units.HERTZ): units.quantity(watts, {"W": 1})
            for frequency, watts in stated.items()
            if watts is not None
        }
        # A mode that is cut off accepts nothing, or a rounding error below that.
        if key == "accepted_power" or all(watts > 0 for watts in powers.values()):
            return powers
    except (ValueError, AttributeError):
        pass
    raise InputError(
        f"{place}: its `{key}` must give watts above 0 for each frequency. Correct it."
    )


def _eep(contents: str, path: Path) -> PortIndex:
    """Rows are a name, a file without its suffix, and x, y and z. A name may hold spaces."""
    header = _EEP_HEADER.search(contents)
    assert header is not None
    above = contents.count("\n", 0, header.end())
    entries = []
    for number, line in enumerate(contents[header.end() :].split("\n"), above + 1):
        cells = [cell.strip('"') for cell in line.strip().rsplit(None, 4)]
        if not cells or line.lstrip().startswith("#"):
            continue
        place = f"{path}, line {number}"
        if len(cells) < 5:
            raise InputError(f"{place}: must hold a name, a file, x, y and z. Correct it.")
        file = cells[1] if cells[1].lower().endswith(".ffd") else f"{cells[1]}.ffd"
        position = _position([cell.replace(",", ".") for cell in cells[2:]], place)
        entries.append(Entry(text.composed(cells[0]), _beside(path, file), position, {}, {}))
    return PortIndex(tuple(entries))


def _position(typed: Any, place: str) -> tuple[float, ...]:
    try:
        if isinstance(typed, list) and len(typed) == 3:
            return tuple(units.quantity(along, units.METRES) for along in typed)
    except ValueError:
        pass
    raise InputError(f"{place}: its location must be x, y and z in metres. Correct it.")


def _beside(index: Path, name: str) -> Path:
    """Return a listed file. A path from the solver's machine is looked for beside the index."""
    listed = PureWindowsPath(name.strip().replace("\x00", ""))
    return (index.parent / (listed.name if listed.anchor else listed.as_posix())).resolve()
