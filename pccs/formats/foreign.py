"""Formats that users bring and pccs does not read: each is named, with the way to convert it."""

import re
from pathlib import Path
from typing import Literal

from pccs.errors import InputError
from pccs.formats import text

Use = Literal["layout", "currents", "pattern", "outline", "envelope", "offsets", "subarrays"]

_BINARY = {
    "a shapefile": rb"\x00\x00\x27\x0a",
    "a zipped shapefile": rb"PK\x03\x04.*\.shp",
    "a KMZ file": rb"PK\x03\x04.*\.kml",
    "an OpenDocument file": rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
    "a GeoPackage or SQLite file": rb"SQLite format 3",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02\x05]",
    "a NumPy file": rb"\x93NUMPY|PK\x03\x04.*\.npyPK",
    "a gzip archive": rb"\x1f\x8b",
    "a PDF file": rb"%PDF-",
}
_TEXT = {
    "a KML file": r"\s*(?=<).*<(\w+:)?kml\b",
    "an XML file": r"\s*<(\?xml|!--|!DOCTYPE|[\w:]+(\s+[\w:]+\s*=|>\s*<))",
    "a GeoJSON file": r'\s*\{.*"type"\s*:\s*"(Multi)?(Feature|Point|Polygon|LineString)',
    "a JSON file": r'\s*(\{\s*["}]|\[\s*[\[{])',
    "an MSI (Planet) file": r"(?im)(?=.*^\s*HORIZONTAL\s+\d+\s*$)(?=.*^\s*(NAME|FREQUENCY|GAIN)\s)",
}
_MAPS = ("shapefile", "KM", "Geo")
_TABLES = {
    "envelope": "Save it as CSV with the columns angle_deg and level_db, level_dbi or level_dbw.",
    "layout": "Save it as CSV with the columns name, x and y, and a row for each element.",
    "currents": "Save it as CSV with the columns name, amplitude and phase_deg.",
    "offsets": "Save it as CSV with the columns name, gain_db and phase_deg.",
    "subarrays": "Save it as CSV with the columns name and subarray.",
    "pattern": "Save it as CSV with the columns theta, phi and gain_dbi, or export it again.",
}


def native_text(path: Path, use: Use) -> str:
    """Return the text of an input file, unless it is in a format that pccs does not read."""
    data = text.read_bytes(path)
    refuse_binary(data, path, use)
    if data.startswith(b"PK\x03\x04"):
        raise _refusal(path, "a workbook or a zip archive", use)
    contents = text.decode(data, str(path))
    for name, signature in _TEXT.items():
        is_wanted = use == "outline" and "JSON" in name
        if not is_wanted and re.compile(signature, re.DOTALL).match(contents[:4096]):
            raise _refusal(path, name, use)
    return contents


def refuse_binary(data: bytes, path: Path, use: Use) -> None:
    """A zip archive lists its members at its end."""
    ends = data[:4096] + data[-4096:]
    for name, signature in _BINARY.items():
        if re.match(signature, ends, re.DOTALL):
            raise _refusal(path, name, use)


def _refusal(path: Path, name: str, use: Use) -> InputError:
    is_map = any(word in name for word in _MAPS)
    if "gzip" in name:
        remedy = "Unpack it first."
    elif use == "outline":
        remedy = (
            "Convert it to GeoJSON with QGIS, or with GDAL: "
            "`ogr2ogr -f GeoJSON -t_srs EPSG:4326 outline.geojson FILE`."
        )
    elif use == "layout" and is_map:
        remedy = (
            "Convert it to CSV in metres with QGIS, or with GDAL and the site's UTM zone: "
            "`ogr2ogr -f CSV -lco GEOMETRY=AS_XY -t_srs EPSG:ZONE layout.csv FILE`."
        )
    elif use == "pattern" and "MSI" in name:
        remedy = (
            "Its two cuts are losses in dB about a horizontal boresight. List them as CSV with the "
            "columns theta (from boresight), phi (0 for the horizontal cut, 90 for the vertical) "
            "and level_db (minus the loss), and set `element.symmetry: quadrant`."
        )
    else:
        remedy = _TABLES[use]
    return InputError(f"{path}: is {name}, which pccs does not read here. {remedy}")
