"""Plan quality against time, for both engines."""

from pathlib import Path

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from benchmarks.browser import chromium
from benchmarks.trials import BEST_KNOWN, Trial

_WIDTH, _HEIGHT = 1100, 340
_COLOURS = {"fast": "#0072b2", "paper": "#d55e00"}


def draw(trials: dict[str, dict[str, Trial]], seconds: float, path: Path) -> None:
    figure = make_subplots(1, len(trials), subplot_titles=list(trials), shared_yaxes=True)
    for column, (name, by_engine) in enumerate(trials.items(), start=1):
        for engine, trial in by_engine.items():
            steps = trial.schedule.progress if trial.schedule else ()
            lines = {
                "plan": [(step.seconds, step.objective) for step in steps],
                "bound": [(step.seconds, step.bound) for step in steps if step.bound],
            }
            for what, points in lines.items():
                label = f"{engine}: {what if steps else 'no plan'}"
                trace = go.Scatter(
                    x=[at for at, _ in points] or [0.1, seconds],
                    y=[value / BEST_KNOWN[name] for _, value in points] or [0, 0],
                    name=label,
                    mode="lines",
                    line={"shape": "hv", "color": _COLOURS[engine]},
                    line_dash="dot" if what == "bound" else "solid",
                    showlegend=label not in {drawn.name for drawn in figure.data},
                )
                if points or what == "plan":
                    figure.add_trace(trace, row=1, col=column)
    figure.update_xaxes(type="log", title="seconds", tickvals=[0.3, 1, 3, 10, 30, 60])
    figure.update_yaxes(tickformat=".0%", range=[-0.03, 1.12])
    figure.update_yaxes(title="of the best known plan", col=1)
    margin = {"l": 60, "r": 10, "t": 30, "b": 50}
    figure.update_layout(template="plotly_white", width=_WIDTH, height=_HEIGHT, margin=margin)
    with chromium() as browser:
        page = browser.new_page()
        page.set_content(figure.to_html(include_plotlyjs=True, config={"staticPlot": True}))
        page.locator(".plotly-graph-div").screenshot(path=path)
