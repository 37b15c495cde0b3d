"""The paper's strategies and sweep: `python -m benchmarks.studies [--time-limit S]`."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import replace

from optimization.studies.tables import StudyTable, remark, strategy_table, sweep_table
from optimization.studies.variants import Result, Variant, cost_sweep, run_study, strategies
from scenarios.files import read_scenario

# The paper's Table III, by cost: its weighted kWh, then the spans of travel by carriers,
# generator and tanker, and of fuel exchange by generator and tanker.
PAPER_SWEEP: dict[float, tuple[int, ...]] = {
    **dict.fromkeys((0.001, 0.01, 0.1, 1, 10, 100), (41025, 10, 2, 1, 1, 2)),
    1000: (38295, 2, 2, 1, 1, 2),
    2000: (30385, 2, 0, 0, 0, 0),
    **dict.fromkeys((5000, 10000), (25360, 0, 0, 0, 0, 0)),
}


def beside_the_paper(results: Sequence[Result]) -> StudyTable:
    """Each of our terms, with the paper's in brackets."""
    table = sweep_table(results)
    rows = []
    for result, (name, *ours) in zip(results, table.cells(), strict=True):
        theirs = PAPER_SWEEP[result.variant.scenario.travel_cost]
        paired = (f"{cell} ({value:,})" for cell, value in zip(ours, theirs, strict=False))
        rows.append((name, *paired, *ours[len(theirs) :]))
    return replace(table, rows=tuple(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each variant")
    time_limit = parser.parse_args().time_limit
    storm33, storm123 = read_scenario("storm33"), read_scenario("storm123")

    def planned(variants: Sequence[Variant]) -> list[Result]:
        results = run_study(variants, time_limit=time_limit)
        for result in results:
            if remark(result):
                print(f"{result.variant.name}: {remark(result)}", file=sys.stderr)
        return results

    for name, scenario in (("storm33", storm33), ("storm123", storm123)):
        table = strategy_table(planned(strategies(scenario)))
        print(f"### Strategies on {name}\n\n{table.markdown()}\n", flush=True)
    table = beside_the_paper(planned(cost_sweep(storm33)))
    print(f"### Sweep on storm33\n\n{table.markdown()}", flush=True)


if __name__ == "__main__":
    main()
    # A solver thread may still be winding down.
    os._exit(0)
