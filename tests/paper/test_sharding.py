import pytest

from epiaudit.paper import kinds
from epiaudit.paper.schema import Config
from epiaudit.paper.sharding import shards

STUDY = kinds.Study(distributions={"beta": [1, 2]}, outcomes={"R0": "R0"}, samples=9000)
SWEEP = kinds.Sweep(kind="sweep", vary={"beta": {"from": 0, "to": 1, "points": 9000}})
RUNS = kinds.Outbreaks(kind="outbreaks")


@pytest.mark.parametrize(
    ("analysis", "config", "ends"),
    [
        (STUDY, {}, [9000]),
        (SWEEP, {}, []),
        (SWEEP, {"shards": 99}, [4096, 8192, 9000]),
        (RUNS, {}, []),
        (RUNS, {"shards": 3}, [333, 666, 1000]),
        (RUNS, {"runs": 15_000}, [7500, 15_000]),
        (kinds.Flows(kind="flows"), {"shards": 3}, []),
    ],
)
def test_where_the_shards_end(analysis, config, ends):
    expected = list(map(range, [0, *ends], ends))
    assert shards(analysis, Config(**config)) == expected
