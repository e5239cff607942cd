"""Random numbers that are the same, bit for bit, in plain Python and compiled by numba.

The generator's state is a tuple of four 64-bit words. Each function takes it and returns the next
state with its result, which lets compiled code keep the state in registers.
"""

from math import exp, log
from typing import Any

import numpy as np

Words = tuple[int, int, int, int]

MASK = 2**64 - 1  # cuts Python's unlimited integers to a word
UNIT = 2.0**-53  # scales the 53 bits that a float holds into [0, 1)
LAYERS = 256
TAIL = 7.69711747013105  # where the lowest layer's tail must begin for the top one to close exactly


def next_word(words: Words) -> tuple[Words, int]:
    """One step of Blackman and Vigna's xoshiro256+: the next state, and a random 64-bit word."""
    s0, s1, s2, s3 = words
    word = (s0 + s3) & MASK
    carry = (s1 << 17) & MASK
    s2 ^= s0
    s3 ^= s1
    s1 ^= s2
    s0 ^= s3
    s2 ^= carry
    s3 = ((s3 << 45) & MASK) | (s3 >> 19)  # a rotation by 45 bits
    return (s0, s1, s2, s3), word


def uniform(word: int) -> float:
    """A number in [0, 1) from the top 53 bits of a random word."""
    return (word >> 11) * UNIT


def ziggurat() -> tuple[np.ndarray, np.ndarray]:
    """The right edge of each of LAYERS layers of equal area under exp(-x), and exp(-edge).

    Both run from the lowest layer to the highest, and end with the peak of the curve.
    """
    area = (1 + TAIL) * exp(-TAIL)
    edges = [1 + TAIL, TAIL]
    while len(edges) < LAYERS:
        edges.append(-log(exp(-edges[-1]) + area / edges[-1]))
    closed = np.array([*edges, 0.0])
    return closed, np.exp(-closed)


def exponential(words: Words, edges: Any, heights: Any) -> tuple[Words, float]:
    """The next state, and an exponential draw of mean 1, given the tables from `ziggurat`.

    By Marsaglia and Tsang's ziggurat method nearly every draw is one multiplication. A logarithm
    for each would halve the speed of a simulation.
    """
    while True:
        words, word = next_word(words)
        layer = (word >> 3) & (LAYERS - 1)  # the lowest three bits are the least random
        draw = uniform(word) * edges[layer]
        if draw < edges[layer + 1]:  # under the layer above, so surely under the curve
            return words, draw
        words, word = next_word(words)
        if layer == 0:  # the tail is the same distribution again, shifted
            return words, edges[1] - log(1.0 - uniform(word))
        height = heights[layer] + uniform(word) * (heights[layer + 1] - heights[layer])
        if height < exp(-draw):
            return words, draw
