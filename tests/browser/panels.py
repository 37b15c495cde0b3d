"""What the browser tests of the bottom tabs share."""

from tests.components.plans import best_known


def open_planned(screen, plan=None):
    """Open a scenario that already has its plan, and give the id of that run."""
    plan = plan or best_known()
    return screen.workspace.runs.latest(screen.open_planned(plan.scenario, plan.schedule)).id


def choose(screen, control, label):
    """One segment of a segmented control."""
    screen.page.locator(f"#{control}").get_by_text(label, exact=True).click()
