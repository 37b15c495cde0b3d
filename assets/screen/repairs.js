// What the stage offers once there are crews: the kind of damage, and colours by restoration time.

import { byId, fill, html } from "./dom.js";
import { currentPlan, restorationColours, state, update, watch } from "./state.js";

export function damageChoice() {
  if (state.tool !== "line_down") return null;
  const options = state.scenario.damage.map(([value, name]) =>
    html("option", { value, selected: value === state.damage }, name),
  );
  const onchange = ({ target }) => update({ damage: target.value });
  return html("label", {}, "Damage", html("select", { id: "damage", onchange }, options));
}

// What a drawn fault says of its repair.
export function repairOfNewFaults() {
  if (!state.scenario.crews.length) return { repaired_at_minute: state.repairMinute };
  return { damage: state.tool === "line_down" ? state.damage : null };
}

export function mountRestorationColours() {
  const button = html(
    "button",
    {
      id: "colour-by-time",
      class: "button quiet",
      title: "Colour each bus by when it has supply again",
      hidden: true,
      onclick: () => update({ colourByTime: !state.colourByTime }),
    },
    "Back when?",
  );
  const usual = byId("stage").querySelector(".legend");
  const legend = html("ul", { id: "time-legend", class: "legend", hidden: true });
  byId("find").before(button);
  usual.after(legend);
  watch(["scenario", "plan", "colourByTime"], () => {
    const shown = restorationColours();
    button.hidden = !currentPlan()?.restoration;
    button.setAttribute("aria-pressed", Boolean(shown));
    usual.hidden = Boolean(shown);
    legend.hidden = !shown;
    const keys = (shown?.legend ?? []).map(([band, label]) =>
      html("li", {}, html("i", { style: `background:var(--back-${band})` }), label),
    );
    fill(legend, html("li", {}, "Has supply again:"), keys);
  });
}
