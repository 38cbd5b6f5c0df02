"""A sweep over a schedule file with risks, correlation and cost, on Ray."""

import pytest

import sanray
from sanray.execution import Cluster, run_study, stored_study
from tests.execution.studies import files_of, shorten_units
from tests.schedules.files import EXAMPLES

RISKS = [
    {"id": "rain", "probability": 0.3, "activities": "Place:Outdoors", "effect": "factor", "value": 1.2},
    {"id": "steel", "probability": 0.2, "activities": "P100", "low": 5, "mode": 10, "high": 20},
]


@pytest.mark.long
def test_it_resumes_and_gives_the_inline_bits(ray_cluster, tmp_path, monkeypatch):
    sanray.sweep(
        EXAMPLES / "depot.xer",
        {"rain.probability": "linspace(0.1,0.8,8)"},
        [
            "quantile",
            "tail",
            "criticality",
            "mean_effect",
            "quantile_effect",
            "mean_share",
            "cost_quantile",
            "deadline",
        ],
        uncertainty=EXAMPLES / "depot_ranges.csv",
        risks=RISKS,
        correlation=0.3,
        overhead=2,
        milestones="M100",
        times="2027-06-30",
        n=200_000,
        cluster="inline",
        out=tmp_path / "inline",
    )
    shorten_units(monkeypatch, 0.005)
    study, cluster = stored_study(tmp_path / "inline"), Cluster("existing", None, ray_cluster.address)

    def interrupt(step):
        if 0.3 <= step.fraction < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study, cluster, tmp_path / "ray", interrupt)
    fractions = []
    run_study(study, cluster, tmp_path / "ray", lambda step: fractions.append(step.fraction))
    assert 0 < fractions[0] < 1 and files_of(tmp_path / "ray") == files_of(tmp_path / "inline")
