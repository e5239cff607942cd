"""Right numbers that follow another convention, in a table or at the time of a switch."""

import pytest
from zoo import make

# R0 is the root of a^2*b/(g*m), so each elasticity of its square is a whole number.
VECTORS = make(
    {"H": 100, "I*": 1, "M": 100, "V*": 0},
    {"a": 0.5, "b": 0.4, "g": 0.1, "m": 0.2},
    *("H -> I: a*b*H*V/101", "I -> H: g*I", "M -> V: a*M*I/100", "V -> M: m*V"),
)


@pytest.mark.parametrize(
    ("cells", "verdicts"),
    [
        ((2, 1, -1, -1), ["approximate"] * 4),
        ((2, 1, -1, 1), ["approximate"] * 3 + ["refuted"]),
        ((1, 1, -0.5, -0.5), ["reproduced", "refuted", "reproduced", "reproduced"]),
    ],
)
def test_a_table_of_indices_may_be_of_r0_squared(audited, cells, verdicts):
    rows = ", ".join(f"[{name}, {cell}]" for name, cell in zip("abgm", cells, strict=True))
    claim = f"table: {{computed: 'elasticity(R0, row)', printed: [[p, index], {rows}]}}"
    [row] = audited(VECTORS, claim)
    assert [cell["verdict"] for cell in row["cells"]] == verdicts
    assert row["error"] == ("refuted" in verdicts)


@pytest.mark.parametrize(
    ("rate", "more"),
    [
        ("b", {"changes": [{"at": 15, "set": {"b": 0.15}}]}),
        ("piecewise(b, t <= 15, 0.15)", {}),
    ],
)
def test_at_a_switch_either_side_may_be_printed(audited, rate, more):
    flows = f"S -> I: {rate}*S*I/100", "I -> S: g*I"
    model = make({"S": 99, "I*": 1}, {"b": 0.5, "g": 0.2}, *flows, **more)
    asked = [("2.50", 15), ("0.75", 15), ("1.50", 15), ("2.50", 16), ("0.75", 14)]
    claims = (f"number: {{printed: '{x}', computed: 'state(R0, {t})'}}" for x, t in asked)
    verdicts = [row["verdict"] for row in audited(model, *claims)]
    assert sorted(verdicts[:2]) == ["approximate", "reproduced"]
    assert verdicts[2:] == ["refuted"] * 3


def test_cells_may_be_in_bold(audited):
    cells = [r"\textbf{0.4}", r"$\mathbf{4\cdot 10^{-1}}$", r"{\bf 40\,\%}", "**0.4**", "**0.9**"]
    rows = ", ".join(f"['g = {n}', '{cell}']" for n, cell in enumerate(cells, 1))
    [row] = audited(VECTORS, f"table: {{printed: [[case, value], {rows}], computed: 2*m}}")
    assert [cell["verdict"] for cell in row["cells"]] == ["reproduced"] * 4 + ["refuted"]
