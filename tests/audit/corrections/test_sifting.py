"""The sifting of a search for slips must lose no draft."""

import numpy as np
import pytest

from epiaudit.audit.corrections.drafts import with_signs_in_front
from epiaudit.audit.corrections.sites import Values
from epiaudit.audit.corrections.slips import Slips
from epiaudit.model.language.syntax import parse

POINT = {"a": 0.3141, "b": 0.7237, "c": 0.5519, "d": 0.8803}
PRINTED = "a*b/(c + d) + 3*sqrt(a + c) - (b + d)*c*d"
RIGHT = [
    "a*b/(c + d) + 3*sqrt(a + c) + (b + d)*c*d",
    "a*b/(c + d) + 37/41*sqrt(a + c) - (b + d)*c*d",
    "a*b/(c + d) + 3*(a + c) - (b + d)*c*d",
    "a*b/sqrt(c + d) + 3*sqrt(a + c) - (b + d)*c*d",
    "a*b/(c + d)^3 + 3*sqrt(a + c) - (b + d)*c*d",
    "(c + d)/(a*b) + 3*sqrt(a + c) - (b + d)*c*d",
    "a*b/(c + d + a*b) + 3*sqrt(a + c) - (b + d)*c*d",
    "a*b/(c + d) + 3*sqrt(a + c) - (b + d)*c*d*(1 - a)",
    "a*b/(c + d) + 3*sqrt(a + c) - b*c*d",
    "a*d/(c + d) + 3*sqrt(a - c + 1) - (b + d)*c",
]


def drafts(right):
    values = Values(lambda name: complex(POINT[name.value]))
    tree, wanted = with_signs_in_front(parse(PRINTED)), values.of(parse(right))
    slips = Slips(tree, wanted, values, list(map(parse, POINT)), [parse("c + d")], set())
    return [list(slips.drafts(count, 3000)) for count in (1, 2, 3)]


@pytest.mark.parametrize("right", RIGHT)
def test_the_same_drafts_are_found_without_it(right, monkeypatch):
    sifted = drafts(right)
    monkeypatch.setattr(Slips, "_may_mend", lambda self, wanted, value: np.ones(len(wanted), bool))
    assert sifted == drafts(right)
    assert sifted[0] or right == RIGHT[-1]
