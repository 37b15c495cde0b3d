// Playback, and the track that shows the time cursor, the load served and the repairs.

import { byId, commandButton, fill, html, icon, iconButton, setAttributes, whole } from "./dom.js";
import { milestones } from "./milestones.js";
import { hideCoveredTimes, marker } from "./now.js";
import { currentPlan, frame, frames, setTime, state, update, watch } from "./state.js";

const SPAN_MILLISECONDS = 1400;
const SPEEDS = [0.5, 1, 2, 4];
const PIXELS_PER_CLOCK = 64;

const clock = html("div", { id: "clock" });
const customersOut = html("div", { id: "customers-out", hidden: true });
const track = html("div", { class: "track" });
const scrubber = html("input", {
  id: "scrubber",
  type: "range",
  min: 0,
  step: "any",
  "aria-label": "Time",
});
const speed = html(
  "select",
  { id: "speed", "aria-label": "Playback speed", title: "Playback speed" },
  SPEEDS.map((value) => html("option", { value, selected: value === 1 }, `${value}×`)),
);

let animation;

export function togglePlay() {
  if (!state.playing && state.time >= state.scenario.spans) setTime(0);
  update({ playing: !state.playing });
}

export function goTo(time) {
  update({ playing: false });
  setTime(time);
}

export const step = (by) => goTo(by > 0 ? Math.floor(state.time) + by : Math.ceil(state.time) + by);

function play() {
  cancelAnimationFrame(animation);
  const hint = state.playing ? "Pause" : "Play";
  const button = fill(byId("play"), icon(hint.toLowerCase()));
  setAttributes(button, { title: `${hint} (Space)`, "aria-label": hint });
  let last;
  const advance = (now) => {
    // A hidden tab gets no frames, and should not skip ahead when it is shown again.
    const elapsed = Math.min(now - (last ?? now), 250);
    last = now;
    animation = requestAnimationFrame(advance);
    setTime(state.time + (elapsed * speed.value) / SPAN_MILLISECONDS);
    if (state.time >= state.scenario.spans) update({ playing: false });
  };
  if (state.playing) animation = requestAnimationFrame(advance);
}

// How many spans it takes to cover that much of the track.
const spansPer = (pixels) =>
  Math.ceil((state.scenario.spans * pixels) / Math.max(track.offsetWidth, 1));

// Of the customers where they are counted, and else of the load.
function shareOn({ served_kw: served, demand_kw: demand, customers_out: out }, customers) {
  if (customers) return 1 - out / customers;
  return demand ? served / demand : 1;
}

function drawTrack() {
  const { spans, clocks, now } = state.scenario;
  const at = (span) => `left:${(100 * span) / spans}%`;
  const every = spansPer(PIXELS_PER_CLOCK + 5 * (clocks.at(-1).length - 5));
  const customers = state.scenario.customers?.reduce((sum, number) => sum + number, 0);
  const bars = frames().map((each, span) => {
    const style = `--served:${100 * shareOn(each, customers)}%`;
    const isNews = span % every === 0 && each.customers_out !== frames()[span - every]?.customers_out;
    const out = customers && isNews && html("b", {}, `${whole(each.customers_out)} out`);
    return html("span", { style, class: span < now && "done" }, out);
  });
  const ticks = clocks.map(
    (text, span) =>
      span % every === 0 && html("span", { class: "tick", style: at(span) }, text),
  );
  fill(track, html("div", { class: "bars" }, bars), ticks, milestones(track.offsetWidth), marker);
  hideCoveredTimes();
  scrubber.max = spans;
  showTime();
}

function showCustomers() {
  const out = frame().customers_out;
  customersOut.hidden = out === null;
  fill(customersOut, html("strong", {}, whole(out)), html("span", {}, "customers out"));
}

function showTime() {
  scrubber.value = state.time;
  const { clocks, spans } = state.scenario;
  const ended = state.time >= spans;
  const [time, place] = ended
    ? [clocks[spans], "the end"]
    : [clocks[state.span], `to ${clocks[state.span + 1]}`];
  if (clock.textContent === time + place) return;
  fill(clock, html("strong", {}, time), html("span", {}, place));
  clock.title = `Span ${state.span + 1} of ${spans}`;
  scrubber.setAttribute("aria-valuetext", `${time}, ${place}`);
}

const tickedSpan = () => Math.min(state.status.issued?.reached ?? -1, state.scenario.spans - 1);

// The cursor's span, or the real time while the cursor has not been moved on. Never before a tick.
export const spanToReplan = () =>
  Math.max(state.span > state.scenario.now ? state.span : (state.spanNow ?? state.span), tickedSpan());

function showReplan() {
  const [{ owner, scenario }, span] = [state, spanToReplan()];
  const reason =
    (owner === "runs" && "A saved plan cannot be edited.") ||
    (!currentPlan() && "There is no current plan to carry on from.") ||
    (span <= scenario.now && tickedSpan() < scenario.now && "Move the time cursor to the present first.");
  const title = reason || "Take the plan so far as done, then add what has happened";
  const button = setAttributes(byId("replan"), { disabled: Boolean(reason), title });
  button.textContent = `Re-plan from ${reason ? "here" : scenario.clocks[span]}`;
}

export function mountTimeline() {
  const playButton = iconButton("play", "play", "Play");
  playButton.className = "button square primary";
  fill(
    byId("timeline"),
    iconButton("step-back", "back", "Earlier (←)"),
    playButton,
    iconButton("step-forward", "forward", "Later (→)"),
    speed,
    clock,
    customersOut,
    html("div", { class: "scrub" }, scrubber, track),
    commandButton("replan", "Re-plan from here"),
  );
  scrubber.addEventListener("input", () => goTo(Number(scrubber.value)));
  scrubber.addEventListener("change", () => goTo(Math.round(scrubber.value)));
  new ResizeObserver(() => state.scenario && drawTrack()).observe(track);
  watch(["playing"], play);
  watch(["scenario", "plan"], drawTrack);
  watch(["time"], showTime);
  watch(["scenario", "plan", "span"], showCustomers);
  watch(["scenario", "plan", "span", "spanNow", "status"], showReplan);
}
