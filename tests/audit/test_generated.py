"""Generated papers: no true claim is refuted, no mutant is reproduced, and few are left open.

pytest tries a few papers. Run as a script (`make test-generated`), it tries over 2,000 claims.
"""

import math
import re
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pytest
import yaml
from families import FAMILIES, value_of
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from epiaudit.audit.verdicts import audit
from epiaudit.paper.load import load_paper
from epiaudit.paper.schema import Config

WORD = r"[A-Za-z]\w*"


def wrong_digit(printed, rng):
    places = [found.start() for found in re.finditer(r"\d", printed.partition("e")[0])]
    place = rng.choice(places)
    digit = rng.choice([d for d in "0123456789" if d != printed[place]])
    return printed[:place] + digit + printed[place + 1 :]


def wrong_formula(text, family, rng):
    """With one sign, symbol or digit changed, in a way that changes its value."""
    edits = [(m, "+" if m[0] == "-" else "-") for m in re.finditer(r"[-+]", text)]
    edits += [(m, str(int(m[0]) + 1)) for m in re.finditer(r"(?<![\w.])\d", text)]
    names = (m for m in re.finditer(WORD, text) if m[0] in family.values)
    edits += [(m, rng.choice(sorted(family.values.keys() - {m[0]}))) for m in names]
    rng.shuffle(edits)
    generic = {name: value * rng.uniform(0.9, 1) for name, value in family.values.items()}
    for match, new in edits:
        mutant = text[: match.start()] + new + text[match.end() :]
        try:
            if not math.isclose(value_of(mutant, generic), value_of(text, generic), rel_tol=1e-9):
                return mutant
        except (ValueError, ZeroDivisionError):
            continue
    raise AssertionError(f"no mutant of {text}")


def theorems_about(family, wrong):
    """Each true theorem and a mutant of it, of which one fails only in a very thin region."""
    r0, rate = family.r0, next(name for name in ("beta", "b1", "a") if name in family.values)
    outbreak = "endemic_points() > 0" if family.endemic else "growth_rate() > 0"
    theorems = {
        "outbreak": [f"iff({x} > 1, {outbreak})" for x in (r0, wrong(r0))],
        "thin": [f"iff({r0} < {x}, growth_rate() < 0)" for x in ("1", "1.000001")],
        "monotone": [f"diff(R0, {rate}) {sign} 0" for sign in (">=", "<=")],
    }
    if family.endemic:
        stable = "stable_endemic_points() == 1"
        theorems["stable"] = [f"iff({x} > 1, {stable})" for x in (r0, wrong(r0))]
    return theorems


def claims_about(family, rng):
    """Each true claim, and a mutant of it."""
    wrong, pairs = partial(wrong_formula, family=family, rng=rng), {}

    def present(point):
        return rng.choice([name for name in point if point[name] != "0"])

    def one_of(function, point):
        return {f"{function}({name})": point[name] for name in ([present(point)] if point else [])}

    numbers = {"R0": family.r0, **family.numbers, **one_of("endemic", family.endemic)}
    for index, (quantity, formula) in enumerate(numbers.items()):
        printed = f"{value_of(formula, family.values):.{rng.randint(2, 5)}e}"
        texts = printed, wrong_digit(printed, rng)
        # A value half-way between two printed ones may be rounded to either.
        halfway = (float(texts[0]) + float(texts[1])) / 2
        if not math.isclose(halfway, value_of(formula, family.values), rel_tol=1e-7):
            pairs[f"number{index}"] = [
                {"number": {"printed": x, "computed": quantity}} for x in texts
            ]

    formulas = {"R0": family.r0} | one_of("dfe", family.healthy) | one_of("endemic", family.endemic)
    for index, (quantity, text) in enumerate(formulas.items()):
        texts = text, wrong(text)
        pairs[f"formula{index}"] = [{"formula": {"printed": x, "derived": quantity}} for x in texts]

    for label, point in (("endemic", family.endemic), ("other", family.other_point)):
        if point:
            name = present(point)
            whole = point if rng.random() < 0.5 else {name: point[name]}
            pairs[label] = [{"equilibrium": x} for x in (whole, whole | {name: wrong(point[name])})]

    infected = [name[:-1] for name in family.compartments if name.endswith("*")]
    mutant, row = [list(row) for row in family.jacobian], rng.randrange(len(infected))
    mutant[row][row] = wrong(mutant[row][row])
    pairs["jacobian"] = [
        {"jacobian": {"of": infected, "at": "dfe", "printed": x}} for x in (family.jacobian, mutant)
    ]
    count = len([point for point in (family.endemic, family.other_point) if point])
    pairs["count"] = [{"holds": f"endemic_points() == {x}"} for x in (count, count + 1)]
    for key, texts in theorems_about(family, wrong).items():
        pairs[f"theorem-{key}"] = [{"always": {"holds": text}} for text in texts]
    kinds = ("true", "mutant")
    return {f"{kind}-{key}": pair[i] for key, pair in pairs.items() for i, kind in enumerate(kinds)}


def write_paper(root, family, claims, rng=None):
    """With `rng`: in years, with a counter or two, and the compartments renamed and reordered."""
    days, names = 365 if rng else 1, [name.rstrip("*") for name in family.compartments]
    flows, starts = list(family.flows), dict(family.compartments)
    if rng:
        source, _, rate = next(flow for flow in flows if f"{flow[1]}*" in starts)
        flows.append((None, "cases", rate))
        if rng.random() < 0.5:
            flows = [(source, target or "dead", rate) for source, target, rate in flows]
            starts["dead"] = "0"
        starts = dict(rng.sample([*starts.items(), ("cases", "0")], len(starts) + 1))
    parameters = {
        name: {"value": f"{value!r}*{days if name in family.rates else 1}"}
        | ({"range": [0, 1]} if name in family.shares else {})
        for name, value in family.values.items()
    }
    model = {
        "compartments": {
            n.rstrip("*"): {"initial": x, "infected": "*" in n} for n, x in starts.items()
        },
        "parameters": parameters,
        "definitions": family.definitions,
        "flows": [{"from": a or "", "to": b or "", "rate": rate} for a, b, rate in flows],
    }
    model["flows"] = [{key: x for key, x in flow.items() if x} for flow in model["flows"]]
    claims = {key: {"where": "here", "says": key, **check} for key, check in claims.items()}
    aliases = (
        rng.sample(["stable", "branch", "X", "Y2", "n_a", "level", "Z"], len(names))
        if rng
        else names
    )
    words = dict(zip(names, aliases, strict=True)) | {"DAYS": str(days)}
    folder = root / "config/papers/generated"
    (folder / "models").mkdir(parents=True)
    files = {"models/m": model, "paper": {"title": "Generated"}, "claims": {"claims": claims}}
    for name, data in files.items():
        text = yaml.safe_dump(data, sort_keys=False, width=10_000)
        (folder / f"{name}.yaml").write_text(re.sub(WORD, lambda m: words.get(m[0], m[0]), text))


def rows_for(family, claims, rng=None):
    with tempfile.TemporaryDirectory() as root:
        write_paper(Path(root), family, claims, rng)
        rows = audit(load_paper(Path(root), "generated"), Config(draws=200), Path(root))
    return {row["claim"]: row for row in rows}


def try_family(name, papers, number=1):
    """How often each kind of claim got each verdict, how often a theorem had each kind of
    evidence, and a line for everything that went wrong."""
    tally, evidence, faults = Counter(), Counter(), []

    @seed(number)
    @settings(
        max_examples=papers,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(FAMILIES[name](), st.randoms(use_true_random=True))
    def try_paper(family, rng):
        claims = claims_about(family, rng)
        plain, disguised = rows_for(family, claims), rows_for(family, claims, rng)
        for key, row in plain.items():
            kind, verdicts = key.partition("-")[0], [row["verdict"], disguised[key]["verdict"]]
            tally[kind, verdicts[0]] += 1
            if "theorem" in key:
                evidence[kind, row["evidence"]] += 1
            if verdicts[0] == "undetermined":
                print(f"open: {claims[key]}: {row['computed']}")
            forbidden = "refuted" if kind == "true" else "reproduced"
            unwitnessed = verdicts[0] == "refuted" and not row["witness"]
            if forbidden in verdicts or verdicts[0] != verdicts[1] or unwitnessed:
                found = [row["computed"], disguised[key]["computed"]]
                faults.append(f"{key}: {verdicts} for {claims[key]} at {family.values}: {found}")

    try_paper()
    return tally, evidence, faults


def undetermined_share(tally):
    return sum(n for (_, verdict), n in tally.items() if verdict == "undetermined") / tally.total()


@pytest.mark.parametrize("name", FAMILIES)
def test_generated_papers(name):
    tally, evidence, faults = try_family(name, papers=2)
    assert evidence["true", "proof"] and not evidence["true", "sampled"]
    assert faults == []
    assert undetermined_share(tally) < 0.02
    assert tally["true", "reproduced"] and tally["mutant", "refuted"]


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(partial(try_family, papers=22), FAMILIES))
    total, evidence = (sum((each[part] for each in results), Counter()) for part in (0, 1))
    faults = [fault for *_, own in results for fault in own]
    print(f"theorems: {dict(evidence)}")
    for (kind, verdict), count in sorted(total.items()):
        print(f"{kind:8}{verdict:14}{count:6}")
    print(*faults, f"{total.total()} claims, {len(faults)} faults", sep="\n")
    raise SystemExit(bool(faults) or total.total() < 2000 or undetermined_share(total) >= 0.02)
