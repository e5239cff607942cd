"""Claims about the course of an outbreak. The values are from SciPy at a tolerance of 1e-12."""

import pytest
from zoo import HOST_VECTOR, INFECT, LEAKY, make

from epiaudit.analysis.quantities.formulas import Formulas
from epiaudit.analysis.quantities.values import Quantities

START, VALUES = {"S": 9999, "I*": 1, "R": 0}, {"beta": 0.5, "gamma": 0.25}
SIR = make(START, {"N": 10_000, **VALUES}, INFECT, "I -> R: gamma*I", definitions={"ever": "I + R"})
# Half of the cases die, so the total is not the same at any two times.
FATAL = make(
    START, VALUES, INFECT, "I -> R: gamma*I/2", "I ->: gamma*I/2", definitions={"N": "S + I + R"}
)


def number(printed, computed):
    return f'number: {{printed: "{printed}", computed: "{computed}"}}'


def verdicts(rows):
    return [row["verdict"] for row in rows]


def test_right_numbers_are_reproduced(audited):
    numbers = {
        "peak(I, 200)": "1534.76",
        "peak_time(I, 200)": "36.287",
        "peak(incidence(), 200)": "438.12",
        "final(ever/N)": "79.68%",
        "integral(state(I, t), t, 0, 365)": "31874",
        "state(effective_R(), 30)": "1.5280",
        "time_when(S < N*gamma/beta, 200)": "36.287",
    }
    rows = audited(SIR, *(number(printed, text) for text, printed in numbers.items()))
    assert verdicts(rows) == ["reproduced"] * len(numbers)


@pytest.mark.parametrize(
    ("claim", "method"),
    [
        (number("33.0", "peak_time(I, 200)"), "Brent"),
        (number("38.0", "time_when(S < 5000, 200)"), "condition tried"),
        (number("9000", "final(R)"), "until it settles"),
        (number("28123", "integral(state(I, t), t, 0, 365)"), "Gauss"),
        (number("1.91", "state(effective_R(), 30)"), "stops growth"),
    ],
)
def test_a_wrong_number_is_refuted_by_a_second_method(audited, claim, method):
    [row] = audited(SIR, claim)
    assert row["verdict"] == "refuted" and method in row["witness"]


def test_a_number_that_is_read_off_daily_values_is_not_refuted(audited):
    scope = Quantities(Formulas(SIR))
    daily = max(scope.one(f"state(S, {day - 1}) - state(S, {day})") for day in (32, 33, 34, 35))
    rows = audited(
        SIR,
        number("37", "time_when(S < 5000, 200)"),
        number(f"{scope.one('state(I, 36)'):.2f}", "peak(I, 200)"),
        number(f"{daily:.2f}", "peak(incidence(), 200)"),
    )
    assert not {"refuted", "undetermined", "reproduced"} & {*verdicts(rows)}


def test_incidence_may_be_that_of_the_hosts_alone(audited):
    hosts = Quantities(Formulas(HOST_VECTOR)).one("state(a*S*W/(S + I), 5)")
    [row] = audited(HOST_VECTOR, number(f"{hosts:.5g}", "state(incidence(), 5)"))
    assert row["verdict"] not in ("refuted", "undetermined", "reproduced")


def test_a_total_beside_a_peak_may_be_that_of_the_start_or_of_the_peak(audited):
    scope = Quantities(Formulas(FATAL))
    shares = (scope.one(f"peak(I, 200)/state(N, {time})") for time in ("0", "peak_time(I, 200)"))
    claims = [number(f"{share:.4f}", "peak(I, 200)/N") for share in (*shares, 0.4321)]
    claims.append(number(f"{scope.one('final(R/N)'):.4f}", "final(R)/N"))
    found = verdicts(audited(FATAL, *claims))
    assert found[0] == found[3] == "reproduced" and found[2] == "refuted"
    assert found[1] not in ("refuted", "undetermined")


def test_the_direction_of_the_bifurcation(audited):
    claim = 'holds: "backward(beta)"'
    right, wrong = audited(LEAKY, claim, f"parameters: {{sigma: 0}}, {claim}")
    assert verdicts([right, wrong]) == ["reproduced", "refuted"]
    assert "is forward, with a = -" in wrong["computed"] and "endemic branch" in wrong["witness"]
