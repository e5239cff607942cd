"""Random numbers for machine code, in which each row has a generator of its own.

The generator's state is four 64-bit words. Each function takes it and returns the next state with
its result. Those that need no `Writer` take plain integers too.
"""

from collections.abc import Callable, Sequence
from math import exp, log
from typing import Any

import numpy as np

from epiaudit.analysis.machine.writer import Lanes, Writer

Words = Sequence[Any]

MASK = 2**64 - 1  # cuts Python's unlimited integers to a word
UNIT = 2.0**-53  # scales the 53 bits that a float holds into [0, 1)
LAYERS = 256
TAIL = 7.69711747013105  # where the lowest layer's tail must begin for the top one to close exactly


def next_word(words: Words) -> tuple[Words, Any]:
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


def uniform(word: Any) -> Any:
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


def exponential(writer: Writer) -> Callable[[Words], tuple[Words, Lanes]]:
    """The function from a state to the next, and an exponential draw of mean 1.

    By Marsaglia and Tsang's ziggurat method nearly every draw is one multiplication. A logarithm
    for each would halve the speed of a simulation.
    """
    edge, height = map(writer.table, ziggurat())

    def attempt(words: Words) -> tuple[Words, Lanes, Lanes]:
        words, word = next_word(words)
        layer = (word >> 3) & (LAYERS - 1)  # the lowest three bits are the least random
        return words, layer, uniform(word) * edge(layer)

    def is_doubtful(layer: Lanes, draw: Lanes) -> Lanes:
        """What is under the layer above is surely under the curve."""
        return draw >= edge(layer + 1)

    def settle(state: list[Lanes]) -> tuple[list[Lanes], Lanes]:
        """Accept a doubtful draw if it is under the curve, or else make another attempt."""
        (words, word), (layer, draw) = next_word(state[:-2]), state[-2:]
        is_in_tail = layer == 0  # which is the same distribution again, shifted
        [draw] = writer.seldom(
            is_in_tail, lambda: [TAIL - writer.call("log", 1.0 - uniform(word))], [draw]
        )
        level = height(layer) + uniform(word) * (height(layer + 1) - height(layer))
        is_accepted = is_in_tail | (level < writer.call("exp", 0.0 - draw))
        later, new_layer, new_draw = attempt(words)
        kept, redrawn = [*words, layer, draw], [*later, new_layer, new_draw]
        chosen = writer.where_each(is_accepted, kept, redrawn)
        return chosen, is_accepted | ~is_doubtful(new_layer, new_draw)

    def drawn(words: Words) -> tuple[Words, Lanes]:
        words, layer, draw = attempt(words)
        first = [*words, layer, draw]
        *words, _, draw = writer.seldom(
            is_doubtful(layer, draw), lambda: writer.repeat(settle, first), first
        )
        return words, draw

    return drawn
