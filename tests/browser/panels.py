"""What the browser tests of the bottom tabs share."""

from tests.components.plans import best_known, stored


def open_planned(screen, plan=None):
    """Open a scenario that already has its plan, and give the id of that run."""
    plan = plan or best_known()
    scenario_id = screen.workspace.scenarios.create(plan.scenario).id
    run_id = stored(screen.workspace, scenario_id, plan)
    screen.visit(f"/scenarios/{scenario_id}")
    screen.wait_for_status("planned")
    return run_id


def choose(screen, control, label):
    """One segment of a segmented control."""
    screen.page.locator(f"#{control}").get_by_text(label, exact=True).click()
