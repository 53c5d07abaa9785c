"""The content-addressed store: `OUT/store/<stage>/<key>.nc`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pccs.formats import netcdf

T = TypeVar("T")


@dataclass(frozen=True)
class Store:
    out: Path

    @property
    def folder(self) -> Path:
        return self.out / "store"

    def path(self, stage: str, key: str) -> Path:
        return Path(self._path(stage, key))

    def has(self, stage: str, key: str) -> bool:
        """Return whether a result is there and not truncated."""
        return netcdf.is_whole(self._path(stage, key))

    def read(self, stage: str, key: str, reader: Callable[[Path], T]) -> T:
        """Read a result. One that is damaged is deleted, so that the next run recomputes it."""
        path = self.path(stage, key)
        try:
            return reader(path)
        except netcdf.DamagedFile:
            path.unlink(missing_ok=True)
            raise

    def stamp(self, stage: str, key: str) -> list[int]:
        """Return what changes when a result is written again."""
        status = self.path(stage, key).stat()
        return [status.st_mtime_ns, status.st_size]

    def _path(self, stage: str, key: str) -> str:
        return f"{self.out}/store/{stage}/{key}.nc"
