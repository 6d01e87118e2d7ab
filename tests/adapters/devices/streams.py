"""Seeded ways to cut up and damage a byte stream."""

from itertools import pairwise

import numpy as np


def pieces(stream, random):
    """`stream`, cut anywhere: into single bytes, a few large reads, or anything between."""
    count = int(min(len(stream), 3000) ** random.uniform(0, 1))
    cuts = [0, *np.sort(random.integers(0, len(stream) + 1, count)).tolist(), len(stream)]
    return [stream[start:end] for start, end in pairwise(cuts)]


def fed(parser, chunks):
    return [item for chunk in chunks for item in parser.feed(chunk)]


def garbage(random, size, *, tokens):
    """Random bytes, strewn with `tokens` of the protocol so that a parser gets past its first check."""
    parts = []
    while sum(map(len, parts)) < size:
        parts += [random.bytes(int(random.integers(0, 24))), tokens[random.integers(len(tokens))]]
    return b"".join(parts)


def with_one_byte_changed(data, random):
    damaged = bytearray(data)
    damaged[random.integers(len(data))] ^= int(random.integers(1, 256))
    return bytes(damaged)
