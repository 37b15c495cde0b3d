from itertools import combinations

import pytest

from tests.schedules.plans import storm

BOXES = "(all) => all.map((element) => element.getBoundingClientRect().toJSON())"
CLIPPED = """(all) => all.filter((element) => {
  const box = element.getBoundingClientRect();
  const onTop = document.elementFromPoint(box.right - 8, box.bottom - 8);
  return box.width && (element.scrollWidth > element.clientWidth + 1 || !element.contains(onTop));
}).map((element) => element.outerHTML)"""


def overlap(one, other):
    """A text's box is taller than its letters, so a little is allowed."""
    across = min(one["right"], other["right"]) - max(one["left"], other["left"])
    down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
    return across > 1 and down > 2.5


@pytest.mark.parametrize(("example", "labelled"), [("storm33", 33), ("storm123", 90)])
def test_nothing_overlaps_or_is_clipped(screen, example, labelled):
    page = screen.page
    screen.open_planned(*storm(example))
    for width, height in ((1440, 900), (1280, 720)):
        page.set_viewport_size({"width": width, "height": height})
        screen.settle()
        screen.settle()
        labels = page.locator("#diagram .labels text").evaluate_all(BOXES)
        docks = page.locator("#diagram .site").evaluate_all(BOXES)
        assert len(labels) >= labelled
        assert not any(overlap(*pair) for pair in combinations(labels + docks, 2))
        assert page.locator("#screen > :not(.tabs, .side) button").evaluate_all(CLIPPED) == []
        size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
        assert page.evaluate(size) == [width, height]
    screen.tab("Orders")
    screen.settle()
    assert page.locator(".toolbox button").evaluate_all(CLIPPED) == []
