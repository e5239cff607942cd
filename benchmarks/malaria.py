"""A paper with many numeric claims: the sensitivity indices of Chitnis et al. (2008)."""

import json
import shutil
from pathlib import Path

SHARES = ["Eh/Nh", "Ih/Nh", "Rh/Nh", "Nh", "Ev/Nv", "Iv/Nv", "Nv"]
# For each scenario, as printed: R0, the endemic point, and the elasticities of R0.
PRINTED = {
    "low": (
        "1.1",
        ".0029 .080 .10 578 .024 .016 2425",
        "sv .76 bhv .50 psiv -.46 bvh .44 gh -.43 nuv .31 m2v -.26 sh .24 m2h .15 Lh -.10 "
        "m1v -.088 psih -.081 btvh .055 rhoh -.053 m1h .012 dh -.0025 nuh .00063",
    ),
    "high": (
        "4.4",
        ".0059 .16 .77 490 .15 .11 4850",
        "sv .80 bhv .50 psiv -.39 bvh .34 m2v -.30 gh -.30 nuv .29 m2h .20 sh .20 psih -.18 "
        "btvh .16 rhoh -.12 Lh -.10 m1v -.10 m1h .020 dh -.012 nuh .00086",
    ),
}
# The elasticities of the endemic share that is infectious, in the low scenario.
OF_PREVALENCE = "Lh -.81 psih -.63 psiv -3.4 sv 5.7 nuh .019 gh -3.8 dh -.0025 rhoh .059"
COUNT = 70


def numeric_claims():
    """Each as its scenario, printed number and quantity."""
    claims = []
    for scenario, (r0, point, indices) in PRINTED.items():
        claims.append((scenario, r0, "R0"))
        for share, printed in zip(SHARES, point.split(), strict=True):
            top, slash, total = share.partition("/")
            claims.append(
                (scenario, printed, f"endemic({top}){slash}{total}" if slash else _sum(top))
            )
        claims += [(scenario, x, f"elasticity(R0, {name})") for name, x in _pairs(indices)]
    of_prevalence = [
        ("low", x, f"elasticity(endemic(Ih)/Nh, {name})") for name, x in _pairs(OF_PREVALENCE)
    ]
    # Only eight of these are at hand. More, with the wrong scenario's numbers, make up the count.
    wrong = [("high", *claim[1:]) for claim in of_prevalence]
    wrong += [("high", x, quantity) for own, x, quantity in claims if own == "low"]
    return (claims + of_prevalence + wrong)[:COUNT]


def _pairs(text):
    return zip(text.split()[::2], text.split()[1::2], strict=True)


def _sum(total):
    members = {"Nh": ("Sh", "Eh", "Ih", "Rh"), "Nv": ("Sv", "Ev", "Iv")}[total]
    return " + ".join(f"endemic({name})" for name in members)


def add_malaria(project):
    """Add the paper to a project."""
    folder = shutil.copytree(
        Path(__file__).with_name("malaria_paper"), Path(project, "config/papers/malaria")
    )
    claims = {
        f"c{index}": {
            "where": "Tables",
            "says": quantity,
            "scenario": scenario,
            "number": {"printed": printed, "computed": quantity},
        }
        for index, (scenario, printed, quantity) in enumerate(numeric_claims())
    }
    (folder / "claims.yaml").write_text(json.dumps({"claims": claims}, indent=1))
