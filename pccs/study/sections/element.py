"""The `element` section: what each element radiates, and what its port reflects."""

import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, model_validator

from pccs import limits, units
from pccs.errors import InputError
from pccs.formats.patterns.port_index import read_index
from pccs.study.sections import fields as f
from pccs.study.sections.fields import KeyProblem, Section
from pccs.study.sections.optimize import Watts


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


def _expanded(value: Any, info: ValidationInfo) -> Any:
    """Return files, with each glob replaced by what it matches."""
    folder: Path | None = (info.context or {}).get("folder")
    files: list[Any] = []
    for item in _listed(value):
        is_glob = isinstance(item, str | Path) and re.search(r"[*?\[]", str(item))
        if folder and is_glob and not (folder / item).is_file():
            files += _matches(Path(item).expanduser(), folder.absolute())
        else:
            files.append(item)
    return files


def _matches(pattern: Path, folder: Path) -> list[str]:
    """Return the files that a glob matches, in natural order: port2 before port10."""
    root = Path(pattern.anchor) if pattern.anchor else folder
    typed = str(pattern.relative_to(pattern.anchor))

    def found(glob: str) -> list[str]:
        # A copy from a Mac has a hidden ._ file beside each real one.
        return [str(p) for p in root.glob(glob) if p.is_file() and not p.name.startswith(".")]

    # CST puts brackets in its files' names, so they stand for themselves wherever that matches.
    names = found(typed.replace("[", "[[]")) or found(typed)
    if not names:
        raise ValueError(f"is {str(pattern)!r}, which matches no file in {root}. Correct it.")

    def natural(name: str) -> tuple[list[Any], str]:
        parts = re.split(r"([0-9]+)", name.lower())
        return [int(part) if n % 2 else part for n, part in enumerate(parts)], name

    return sorted(names, key=natural)


def _ohms(value: Any) -> float:
    return units.quantity(value, dict.fromkeys(("ohm", "ohms", "Ω"), 1))


_ONE_OR_MORE = str | list[str]
_IN_OHMS = BeforeValidator(_ohms, float | str)


class ElementSettings(Section):
    """The pattern of one element, the same for all, or a pattern for each port."""

    selector = "kind"
    variants: ClassVar = {
        "isotropic": "",
        "cos": "q",
        "3gpp": "",
        "file": "file! polarization symmetry",
        "embedded": "file files polarization phase_reference incident_power ports",
    }

    kind: Literal["isotropic", "cos", "3gpp", "file", "embedded"] = "isotropic"
    """`cos` has the field cos^q θ in front and none behind. `3gpp` is the 65° element of
    TR 38.901. `file` is one pattern for all, and `embedded` one for each port."""
    q: Annotated[f.Number, f.within(0, 1000)] = 1.0
    """Exponent of the field, not of the power."""
    gain_dbi: Annotated[f.Dbi, f.within(-60, 80)] | None = None
    """Peak gain of one element in the array. Default: the lesser of its directivity and 4π times
    its area, and for `3gpp` at most 8 dBi."""
    file: f.File | None = None
    """From HFSS (.ffd), CST (.txt, .ffs), GRASP (.cut, .grd), FEKO (.ffe), NEC, or a table. For
    `embedded`: PyAEDT's JSON index, HFSS's eep.txt, or NEC or FEKO output of every port."""
    files: Annotated[tuple[f.File, ...], BeforeValidator(_expanded, _ONE_OR_MORE)] | None = None
    """A pattern file for each port: a list in the layout's order, or a glob such as `port*.ffd`."""
    polarization: Literal["total", "theta", "phi", "x", "y", "rhcp", "lhcp"] = "total"
    """The part of the field that counts; `x` and `y` follow Ludwig's third definition."""
    symmetry: Literal["none", "rotational", "half", "quadrant"] = "none"
    """Completes a file that has too few cuts."""
    phase_reference: Literal["element", "origin"] | None = None
    """Whether each port's phases refer to its own position, or all to one origin. Default: what
    the files state."""
    incident_power: Watts | None = None
    """The power that drove each port, for files that do not state it. It makes gain realized."""
    ports: Annotated[tuple[f.Name, ...], BeforeValidator(_listed, _ONE_OR_MORE)] = ()
    """Names of the ports to drive, with `*` for any text. The others are matched. Default: all."""
    touchstone: f.File | None = None
    """The array's S matrix, for active reflection and mismatch. Default: the one in the index."""
    impedance: Annotated[f.Number, _IN_OHMS, f.within(1e-3, 1e6)] | None = None
    """The ports' reference in ohms, to which the S matrix is renormalized. Default: NEC's loads,
    or else the Touchstone file's own."""

    @property
    def is_fixed_in_place(self) -> bool:
        """Whether the data hold for one layout only."""
        return self.kind == "embedded" or self.touchstone is not None

    @model_validator(mode="after")
    def _check_ports(self, info: ValidationInfo) -> Self:
        if self.kind != "embedded":
            return self
        if self.file is None and not self.files:
            raise KeyProblem(
                "files", "is missing, and `kind: embedded` needs it or `file`. Add one."
            )
        settings = self._with_indexed_files() if (info.context or {}).get("folder") else self
        files = settings.files or ()
        if len(files) > limits.MAX_PORTS:
            raise KeyProblem(
                "file" if self.file else "files",
                f"has {len(files):,} ports, past the limit of {limits.MAX_PORTS}. Use one embedded "
                "pattern for all, with `kind: file`.",
            )
        return settings

    @model_validator(mode="after")
    def _check_impedance(self) -> Self:
        if self.impedance is not None and self.touchstone is None:
            raise KeyProblem(
                "impedance", "renormalizes an S matrix. Add `element.touchstone`, or remove it."
            )
        return self

    def _with_indexed_files(self) -> Self:
        """Name the files that an index lists, so that a change in any of them is noticed."""
        if self.file is None:
            return self
        try:
            index = read_index(self.file)
        except InputError as error:
            raise KeyProblem("file", f"cannot be used. {error}") from None
        except OSError as error:
            raise KeyProblem("file", f"cannot be read: {error.strerror}. Check it.") from None
        files = index and tuple(entry.file for entry in index.entries)
        if self.files and self.files != files:
            raise KeyProblem("files", "cannot stand beside `file`. Remove one.")
        if index is None:
            return self
        for entry in index.entries if len(index.entries) <= limits.MAX_PORTS else ():
            if not entry.file.is_file():
                raise KeyProblem(
                    "file",
                    f"lists {entry.file} for the port {entry.name}, but there is no such file. "
                    "Keep the index together with its patterns.",
                )
        listed = index.touchstone if index.touchstone and index.touchstone.is_file() else None
        return self.model_copy(update={"files": files, "touchstone": self.touchstone or listed})
