"""Directions in which the mask is held, each with its role."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pccs.conventions import ComplexArray, FloatArray


class Role(IntEnum):
    """What holds for gain · |field| at a sample. Keep-out zone `k` has the role KEEP_OUT + k."""

    FREE = 0
    CORE = 1  # between the ripple's floor and 1
    EDGE = 2  # at most 1: the transition must not rise above its beam
    SIDELOBE = 3  # at most the sidelobe level
    KEEP_OUT = 4


class Samples(NamedTuple):
    """`ratio` is r, the frequency over the centre's, which has scaled u and v.

    `shift` is the steering, as u + jv, which has then been taken from them. So one array factor
    serves the whole band and the whole scan range: in the direction d it is AF(r d − shift).
    """

    u: FloatArray
    v: FloatArray
    role: NDArray[np.int8]
    gain: FloatArray
    ratio: FloatArray
    shift: ComplexArray

    @classmethod
    def of(
        cls,
        u: FloatArray,
        v: FloatArray,
        role: NDArray[np.int8],
        gain: FloatArray,
        shift: ComplexArray | complex = 0,
    ) -> "Samples":
        return cls(u, v, role, gain, np.ones(len(u)), np.full(len(u), shift, complex))

    @classmethod
    def join(cls, *parts: "Samples") -> "Samples":
        empty = cls.of(np.zeros(0), np.zeros(0), np.zeros(0, np.int8), np.zeros(0))
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def where(self, keep: np.ndarray) -> "Samples":
        return Samples(*(column[keep] for column in self))
