"""Randomness keyed by lineage, so a shoot's luck depends on no other shoot and on no final age."""

import zlib

import numpy as np

from .arrays import Array

_GOLDEN = 0x9E3779B97F4A7C15
# As arrays, which numpy need not convert at every use.
_ROUNDS = [np.array(each, np.uint64) for each in (30, 0xBF58476D1CE4E5B9, 27, 0x94D049BB133111EB, 31)]
_STEP, _SURPLUS_BITS = np.array(_GOLDEN, np.uint64), np.array(11, np.uint64)


def _mixed(keys: Array) -> Array:
    """The SplitMix64 finalizer, in place."""
    keys ^= keys >> _ROUNDS[0]
    keys *= _ROUNDS[1]
    keys ^= keys >> _ROUNDS[2]
    keys *= _ROUNDS[3]
    keys ^= keys >> _ROUNDS[4]
    return keys


def _bits(lineage: Array, purpose: str, year: int) -> Array:
    return _mixed(lineage + np.array((zlib.crc32(purpose.encode()) + (year << 32)) * _GOLDEN % 2**64, np.uint64))


def founder(seed: int) -> Array:
    """The lineage of a tree's first shoot, shape (1,)."""
    return _bits(np.array([seed], np.uint64), "founder", 0)


def descend(lineage: Array, slot: Array) -> Array:
    """The lineage of each mother's daughter number `slot`."""
    return _mixed(lineage + (slot.astype(np.uint64) * _STEP + _STEP))


def uniform(lineage: Array, purpose: str, year: int = 0) -> Array:
    """One draw from [0, 1) per lineage; other purposes and years draw independently."""
    return (_bits(lineage, purpose, year) >> _SURPLUS_BITS).view(np.int64) * 2.0**-53


def normal(lineage: Array, purpose: str, precision: type = float) -> Array:
    """Bell-shaped draws of mean 0 and deviation 1. As a sum of four, they stay within 3.5."""
    parts = _bits(lineage, purpose, 0).view(np.uint16).reshape(-1, 4)
    total = np.add.reduce(parts.astype(np.float32, order="F"), 1) - 2.0 * 65535
    return total.astype(precision, copy=False) * (3**0.5 / 65536)


def scatter(lineage: Array, purpose: str) -> Array:
    """Vectors whose components are uniform with mean 0 and deviation 1, shape (n, 3)."""
    parts = _bits(lineage, purpose, 0).view(np.int16).reshape(-1, 4)
    return parts[:, :3].astype(np.float32, order="F") * np.float32(3**0.5 / 32768)
