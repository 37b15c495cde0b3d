"""A study is stored, and outlives its server."""

from tests.optimization.test_preparation import listed, village
from tests.workspace.helpers import until
from workspace import Workspace


def test_a_study_goes_on_after_a_restart_and_goes_with_its_scenario(tmp_path):
    scenario = village(listed())
    with Workspace(tmp_path, workers=1) as first:
        name = first.scenarios.create(scenario).id
        first.prepare(name)
        until(lambda: first.preparations.of(name).findings)
        # The study keeps the scenario that it began with.
        first.scenarios.save(name, 1, scenario.replace(modules=()))
    with Workspace(tmp_path, workers=1) as second:
        kept = second.preparations.of(name)
        assert (kept.active, len(kept.findings.risk)) == (True, 2)
        second.start()
        until(lambda: not second.preparations.of(name).active)
        study = second.preparations.of(name)
        assert (study.state, study.findings.unfinished) == ("done", ())
        assert study.findings.staging["M"] == "c"
        second.delete_scenario(name)
        assert second.preparations.of(name) is None
        assert second._database.execute("SELECT 1 FROM feeders") == []
