"""Find by floats the few slips of the pen that would explain a wrong formula.

The last slip is read off from the value that each part would need. Any before it are guessed, the
likeliest first. Nothing that is found here is certain until algebra has confirmed it.
"""

import cmath
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, permutations

import numpy as np

from epiaudit.audit.corrections.drafts import (
    CHANGED,
    FLIPPED,
    ONE,
    ZERO,
    Slip,
    changed,
    changes,
    flipped,
    fraction,
    negated,
    product,
    replaced,
    with_factor,
    with_power,
    with_term,
)
from epiaudit.audit.corrections.pieces import CLOSE, ROUGHLY, TWO, Pieces, is_close
from epiaudit.audit.corrections.sites import FAILURES, Site, Values, sites
from epiaudit.model.language.syntax import Node, parse
from epiaudit.model.typeset import name_latex

LARGEST_DENOMINATOR = 100  # of a number that takes the place of another
BATCH = 100  # starts whose parts are sifted together
THREE = parse("3")
Edit = tuple[Site, Node]  # a part, and the draft that takes its place


@dataclass
class Slips:
    """The search for slips in `tree`, which should have the value `wanted`.

    A change may bring in the `names` and the `brackets`. The `suspects` are the names that only
    one of the printed and the derived formula has.
    """

    tree: Node
    wanted: complex
    values: Values
    names: list[Node]
    brackets: list[Node]
    suspects: set[Node]

    def drafts(self, count: int, steps: int) -> Iterator[Node]:
        """The drafts with one, two or three slips that have the wanted value. A step is a look
        at one part."""
        starts = islice(self._starts(count - 1), 1 + steps // len(self._sites))
        while batch := list(islice(starts, BATCH)):
            for start, needs in zip(batch, self._hopeful_needs(batch), strict=True):
                with suppress(*FAILURES):
                    if is_close(self.wanted, self.values.of(start)) and any(changes(start)):
                        yield start
                for site, wanted in needs:
                    with suppress(*FAILURES):
                        for new in self._mends(site, wanted):
                            # A part that has a change in it may be added to, but not struck out.
                            if new.op != CHANGED or not any(changes(site.node)):
                                yield replaced(start, site.path, new)

    def _hopeful_needs(self, starts: list[Node]) -> list[list[tuple[Site, complex]]]:
        """What each part of each start would need, without the many that no change could give."""
        needs = [self.values.needs(start, self.wanted) for start in starts]
        wanted = np.array([own for each in needs for _, own in each], complex)
        values = np.array([self._value(site.node) for each in needs for site, _ in each], complex)
        hopeful = iter(self._may_mend(wanted, values).tolist())
        return [[need for need in each if next(hopeful)] for each in needs]

    def _value(self, node: Node) -> complex:
        try:
            return complex(self.values.of(node))
        except FAILURES:
            return cmath.nan

    def _may_mend(self, wanted: np.ndarray, value: np.ndarray) -> np.ndarray:
        """For parts with these values, false where `_mends` would surely find nothing."""
        with np.errstate(all="ignore"):
            ends = [0, 1, -value, value**2, value**3, 1 / value, np.sqrt(value), -np.sqrt(value)]
            slack = ROUGHLY * np.maximum(abs(wanted), 1)
            is_plain = np.any([abs(wanted - end) <= slack for end in ends], axis=0)
            is_piece = self._pieces.may_have(np.array([wanted, wanted - value, wanted / value]))
            multiples = np.outer(wanted.real, np.arange(1, LARGEST_DENOMINATOR + 1))
            is_number = (abs(multiples - multiples.round()) <= ROUGHLY * multiples).any(axis=1)
        return is_plain | is_piece.any(axis=0) | is_number

    @cached_property
    def _pieces(self) -> Pieces:
        return Pieces(self.names, self.brackets, self.values)

    def _starts(self, guesses: int) -> Iterator[Node]:
        """The tree with so many guesses made, in every way."""
        if guesses == 0:
            options: Iterator[list[Edit]] = iter([[]])
        elif guesses == 1:
            singles = ([edit] for kind in (self._likely, self._others) for edit in kind())
            options = (each for kind in (self._repeated(), singles) for each in kind)
        else:
            # Each new guess is paired with those before it, so the likeliest pairs come first.
            edits = [*self._likely(), *self._others()]
            options = ([first, last] for at, last in enumerate(edits) for first in edits[:at])
        for chosen in options:
            if start := _with_edits(self.tree, chosen):
                yield start

    @cached_property
    def _sites(self) -> list[Site]:
        return list(sites(self.tree))

    def _swaps(self, likely: bool) -> Iterator[Edit]:
        for site in self._sites:
            for name in self.names if site.node.op == "name" else ():
                if name != site.node and self._is_likely(site.node, name) == likely:
                    yield site, changed(site.node, name)

    def _is_likely(self, old: Node, new: Node) -> bool:
        """Whether one is a suspect, or they differ only in their subscripts."""
        stems = {name_latex(name.value).partition("_")[0] for name in (old, new)}
        return len(stems) == 1 or not self.suspects.isdisjoint((old, new))

    def _likely(self) -> Iterator[Edit]:
        yield from ((site, flipped(site.node)) for site in self._sites if site.has_a_sign)
        yield from self._swaps(likely=True)

    def _others(self) -> Iterator[Edit]:
        for site in self._sites:
            if site.node.op == "number":
                numbers = [TWO] if site.within in ("*", "/", "^") else [ONE, TWO]
                yield from ((site, changed(site.node, x)) for x in numbers if x != site.node)
            if _takes_a_power(site):
                yield site, with_power(site.node, TWO)
            yield from ((site, new) for new in _without(site))
        yield from self._swaps(likely=False)
        for name in sorted([TWO, *self.names], key=lambda name: name not in self.suspects):
            for site in self._sites:
                if site.takes_factors:
                    yield site, with_factor(site.node, name)
                if site.node.op == "+" and name != TWO:
                    yield from ((site, with_term(site.node, x)) for x in (name, negated(name)))
                if site.node.op == "*" and site.takes_factors:
                    yield site, with_factor(site.node, product([], [name]))

    def _repeated(self) -> Iterator[list[Edit]]:
        """One slip made throughout: a symbol with the other sign, for another, or changing places
        with another."""
        places: dict[Node, list[Site]] = {}
        for site in self._sites:
            if site.node.op == "name":
                places.setdefault(site.node, []).append(site)
        terms = [site for site in self._sites if site.has_a_sign]
        for name in places:
            own = [site for site in terms if name in fraction(_unsigned(site.node))[0]]
            if len(own) > 1:
                yield [(site, flipped(site.node)) for site in own]
        for old, new in permutations(dict.fromkeys([*places, *self.names]), 2):
            if len(places.get(old, ())) > 1:
                swaps = [(site, changed(old, new)) for site in places[old]]
                yield swaps
                if new in places and self._is_likely(old, new):
                    yield swaps + [(site, changed(new, old)) for site in places[new]]

    def _mends(self, site: Site, wanted: complex) -> Iterator[Node]:
        """The changes of one part that give it the wanted value, as `_may_mend` foresees."""
        node, piece = site.node, self._pieces.with_value
        is_needless = abs(wanted - (0 if site.within == "+" else 1)) <= CLOSE
        if is_needless and (struck_out := list(_without(site))):
            yield from struck_out
            return
        if (new := piece(wanted)) and (site.has_a_sign or new.op != "-"):
            yield changed(node, new)
        value = self.values.of(node)
        if site.has_a_sign and is_close(wanted, -value):
            yield flipped(node)
        if node.op == "number" and (new := _as_number(wanted)):
            yield changed(node, new)
        if site.takes_terms and (new := piece(wanted - value)):
            yield with_term(node, new)
        if node.op == "sqrt" and is_close(wanted, value * value):
            yield changed(node, node.args[0])
        if node.op != "-" and is_close(wanted * wanted, value):
            yield changed(node, Node("sqrt", (node,)))
        for exponent, power in ((TWO, value * value), (THREE, value * value * value)):
            if is_close(wanted, power) and _takes_a_power(site):
                yield with_power(node, exponent)
        if node.op == "*" and is_close(1, wanted * value):
            yield changed(node, product(*fraction(node)[::-1]), Slip.INVERTED)
        if site.takes_factors and (new := piece(wanted / value)) and new.op != "-":
            yield with_factor(node, new)


def _unsigned(term: Node) -> Node:
    return term.args[0] if term.op == "-" else term


def _takes_a_power(site: Site) -> bool:
    return site.node.op in ("name", "+", "*") and site.within not in ("base", "^")


def _without(site: Site) -> Iterator[Node]:
    """The draft that strikes out a term, a factor or a power; none for any other part."""
    if site.within == "+":
        yield changed(site.node, ZERO, Slip.STRAY_TERM)
    elif site.within in ("*", "/") and site.node != ONE:
        yield changed(site.node, ONE, Slip.STRAY_FACTOR)
    elif site.within == "^":
        yield changed(site.node, ONE, Slip.STRAY_POWER)


def _as_number(value: complex) -> Node | None:
    number = Fraction(value.real).limit_denominator(LARGEST_DENOMINATOR)
    return parse(str(number)) if number > 0 and is_close(value, float(number)) else None


def _with_edits(tree: Node, edits: list[Edit]) -> Node | None:
    """The draft with all the edits. None if one is inside another that is not a wrong sign."""
    for (outer, new), (inner, _) in permutations(edits, 2):
        is_inside = inner.path[: len(outer.path)] == outer.path
        if is_inside and (new.op != FLIPPED or inner.path == outer.path):
            return None
    for site, new in sorted(edits, key=lambda edit: -len(edit[0].path)):
        node = tree
        for index in site.path:
            node = node.args[index]
        tree = replaced(tree, site.path, flipped(node) if new.op == FLIPPED else new)
    return tree
