"""Where our own error is too large to tell, the equations are solved again more tightly."""

from math import exp

from zoo import make

# Logistic growth from one in ten million, so S stays within its usual error of 1.
LOGISTIC = make({"S": "1 - 1e-7", "I*": 1e-7}, {"beta": 1}, "S -> I: beta*S*I")
AT_FIVE = 1 / (1 + (1e7 - 1) * exp(-5))


def test_a_small_difference_of_large_values_is_settled(audited):
    numbers = [f"{AT_FIVE * factor:.3e}" for factor in (1, 1.004)]
    claims = [f"number: {{printed: '{each}', computed: 'state(1 - S, 5)'}}" for each in numbers]
    claims += [f"holds: 'state(1 - S, 5) {sign} {AT_FIVE * 0.999}'" for sign in "><"]
    verdicts = [row["verdict"] for row in audited(LOGISTIC, *claims)]
    assert verdicts == ["reproduced", "approximate", "reproduced", "refuted"]


def test_what_no_tolerance_can_settle_stays_open(audited):
    claim = f"number: {{printed: '{AT_FIVE:.9e}', computed: 'state(1 - S, 5)'}}"
    [row] = audited(LOGISTIC, claim)
    assert row["verdict"] == "undetermined" and "not precise enough" in row["computed"]
