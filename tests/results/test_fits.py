"""Fits that a paper declares, against a decay whose least squares have a closed form."""

import numpy as np
import pytest
from building import build, load
from conftest import save
from zoo import SIS, make

from epiaudit.errors import InputError
from epiaudit.paper.schema import Config
from epiaudit.paper.sharding import shards
from epiaudit.results.run import compute, profile_shard, sample_shard
from epiaudit.workflow.paper_jobs import paper_jobs

DECAY = make({"X": 100}, {"k": 0.3, "c": 1}, "X -> : k*c*X", time_unit="day")
TIMES = np.array([0, 1, 2, 4, 5, 6])
SEEN = np.array([104, 70, 57, 29, 23.5, 16])
SLOPE, LEVEL = np.polyfit(TIMES, np.log(SEEN), 1)
CSV = "date,left\n" + "".join(f"2020-03-0{t + 1},{x}\n" for t, x in zip(TIMES, SEEN, strict=True))


def declared(folder, estimate="k: [0.01, 2], X: [10, 1000]", more="", csv=CSV + "2020-03-04,\n"):
    save(folder / "config/papers/it", {"d.csv": csv})
    keys = f"data: d, time: date, observe: {{left: X}}, estimate: {{{estimate}}}{more}"
    return f"data: {{d: d.csv}}\nfits: {{f: {{{keys}, noise: lognormal, scale: 0.05, starts: 4}}}}"


def test_estimates_are_those_of_the_regression(tmp_path):
    table, about = build(tmp_path, DECAY, "kind: fit_estimates, fit: f", declared(tmp_path))
    assert table["estimate"].tolist() == pytest.approx([-SLOPE, np.exp(LEVEL)], rel=1e-5)
    reach = 1.959964 * 0.05 / np.sqrt(np.sum((TIMES - TIMES.mean()) ** 2))
    assert table.loc[0, ["low", "high"]].tolist() == pytest.approx(
        [-SLOPE - reach, -SLOPE + reach], abs=reach / 200
    )
    assert table["identified"].tolist() == ["yes", "yes"]
    assert not about["notes"]


def test_a_product_cannot_be_split(tmp_path):
    beside = declared(tmp_path, "k: [0.1, 1], c: [0.1, 10], X: [10, 1000]")
    table, about = build(tmp_path, DECAY, "kind: fit_estimates, fit: f", beside)
    assert table["identified"].str.startswith("no").tolist() == [True, True, False]
    assert table["estimate"].tolist() == ["", "", pytest.approx(np.exp(LEVEL), rel=1e-5)]
    assert list(about["facts"]["estimates"]) == ["X"]
    assert "The data cannot identify k" in about["notes"][-1]


def test_the_curve_has_the_data_in_it(tmp_path):
    table, _ = build(tmp_path, DECAY, "kind: fit_curve, fit: f", declared(tmp_path))
    assert table["fitted"].tolist() == pytest.approx(np.exp(LEVEL + SLOPE * table["t"]), rel=1e-5)
    assert table.loc[table["observed"] != "", "observed"].tolist() == SEEN.tolist()
    assert (table["low"] < table["fitted"]).all()


def test_residuals_are_in_standard_deviations(tmp_path):
    table, _ = build(tmp_path, DECAY, "kind: fit_residuals, fit: f", declared(tmp_path))
    expected = (np.log(SEEN) - LEVEL - SLOPE * TIMES) / 0.05
    assert table["standardised"].tolist() == pytest.approx(expected, abs=1e-3)


def test_a_profile_is_the_parabola(tmp_path):
    table, _ = build(tmp_path, DECAY, "kind: fit_profiles, fit: f", declared(tmp_path))
    own = table[table["parameter"] == "k"]
    expected = (own["value"] + SLOPE) ** 2 * np.sum((TIMES - TIMES.mean()) ** 2) / 2 / 0.05**2
    assert own["rise"].tolist() == pytest.approx(expected.tolist(), abs=2e-3)


def test_shards_change_nothing(tmp_path):
    cases = ", cases: [{label: a}, {label: b, parameters: {c: 2}}]"
    entry = "\ntables: {it: {kind: fit_estimates, fit: f}}"
    paper = load(tmp_path, DECAY, declared(tmp_path, more=cases) + entry)
    fit, config, files = paper.studies["f"], Config(shards=3), []
    for index, rows in enumerate(shards(fit.analysis, config)):
        files.append(tmp_path / f"{index}.npy")
        np.save(files[-1], sample_shard(paper, fit, config, rows))
    (tmp_path / "f.profiles").mkdir()
    np.save(profiles := tmp_path / "f.profiles/0.npy", profile_shard(paper, fit, config, files))
    sharded, _ = compute(paper, paper.outputs["it"], config, [*files, profiles])
    assert len(files) == 3
    assert sharded.equals(compute(paper, paper.outputs["it"], Config())[0])


def test_starts_and_profiles_are_shared_and_follow_the_data(tmp_path):
    entries = "\ntables: {a: {kind: fit_estimates, fit: f}, b: {kind: fit_profiles, fit: f}}"
    claim = "c: {where: a, says: b, fit: f, best_fit: {k: 0.3}}"

    def digests(folder, csv):
        paper = load(folder, DECAY, declared(folder, csv=csv) + entries, claim)
        jobs = list(paper_jobs(paper, Config(), ["png"]))
        made = {path for job in jobs for path in job.outputs}
        assert {path for job in jobs for path in job.inputs} <= made
        return {(job.rule, job.name): job.digest for job in jobs}

    first, same = digests(tmp_path / "1", CSV), digests(tmp_path / "2", CSV)
    other = digests(tmp_path / "3", CSV.replace("104", "105"))
    assert first == same
    changed = {name or rule for rule, name in first if first[rule, name] != other[rule, name]}
    assert changed == {"study.f/0", "study.f.profiles/0", "a", "b", "claims"}


def test_synthetic_data_are_labelled_and_recover_the_truth(tmp_path):
    keys = "observe: {new: {count: incidence()}}, estimate: {beta: [0.1, 10]}, noise: poisson"
    beside = f"fits: {{f: {{synthetic: {{until: 10, points: 20}}, {keys}, starts: 3}}}}"
    paper = load(tmp_path, SIS, beside + "\ntables: {it: {kind: fit_estimates, fit: f}}")
    [row] = compute(paper, output := paper.outputs["it"], Config())[0].to_dict("records")
    assert "synthetic" in output.shown.caption
    assert output.shown.role == "extension"
    assert abs(row["estimate"] - float(SIS.values["beta"])) < row["high"] - row["low"] < 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("left: X", "lift: X", "fits.f.observe.lift: unknown column 'lift'"),
        ("time: date", "time: day", "fits.f.time: unknown column of times"),
        ("k: [0.01", "q: [0.01", "unknown parameter or compartment 'q'"),
        ("k: [0.01", "k: [-1", "goes out of range"),
        ("data: d,", "", "give either 'data'"),
        ("data: d,", "data: e,", "unknown name under 'data'"),
        ("{f:", "{g:", "unknown fit 'f'"),
    ],
)
def test_mistakes_are_found_on_loading(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        build(tmp_path, DECAY, "kind: fit_curve, fit: f", declared(tmp_path).replace(old, new))
