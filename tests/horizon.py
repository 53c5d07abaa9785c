"""A tilted face against the horizon, by a rotation matrix and with none of the project's code."""

import numpy as np


def axes_of(tilt):
    """Return the face's x, y and boresight as rows, in (aside, up, ahead)."""
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    return np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])


def ray(azimuth, elevation):
    """Return unit vectors (aside, up, ahead), along a last axis."""
    az, el = np.broadcast_arrays(np.radians(azimuth), np.radians(elevation))
    return np.stack([np.cos(el) * np.sin(az), np.sin(el), np.cos(el) * np.cos(az)], axis=-1)


def on_face(azimuth, elevation, tilt):
    """Return u, v and the part along boresight."""
    return np.moveaxis(ray(azimuth, elevation) @ axes_of(tilt).T, -1, 0)


def field_at(design, azimuth, elevation, currents=None):
    """Return |array factor| of the elements where they stand in space."""
    x, y, _ = axes_of(design.settings.array.tilt)
    places = np.outer(design.x, x) + np.outer(design.y, y)
    waves = np.exp(2j * np.pi * ray(azimuth, elevation) @ places.T)
    return np.abs(waves @ (design.currents if currents is None else currents))
