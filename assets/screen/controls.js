// The inputs of a form. Each maker gives its element, `show(part)` and `read()`.

import { capitalised, fill, html, icon } from "./dom.js";

const tidy = (number) => Number(number.toPrecision(12));
const numberInput = (attributes) => html("input", { type: "number", step: "any", ...attributes });

function readNumber(input, scale = 1) {
  if (input.validity.badInput) throw new RangeError("Enter a number.");
  return input.value === "" ? null : tidy(input.valueAsNumber / scale);
}

function text() {
  const element = html("input", { type: "text", autocomplete: "off" });
  const show = ({ value, placeholder = "" }) =>
    Object.assign(element, { value: value ?? "", placeholder });
  return { element, show, read: () => element.value };
}

function number({ unit, scale = 1 }) {
  const input = numberInput();
  const element = html("span", { class: "with-unit" }, input, unit && html("span", {}, unit));
  const show = ({ value, placeholder = "" }) =>
    Object.assign(input, { value: value === null ? "" : tidy(value * scale), placeholder });
  return { element, show, read: () => readNumber(input, scale) };
}

function flag() {
  const element = html("input", { type: "checkbox" });
  return { element, show: ({ value }) => (element.checked = value), read: () => element.checked };
}

function flags({ options }) {
  const boxes = options.map((value) => html("input", { type: "checkbox", value }));
  const labels = boxes.map((box) => html("label", {}, box, capitalised(box.value)));
  return {
    element: html("span", { class: "flags" }, labels),
    show: ({ value }) => boxes.forEach((box) => (box.checked = value.includes(box.value))),
    read: () => boxes.filter((box) => box.checked).map((box) => box.value),
  };
}

function choice({ options }) {
  const element = html(
    "select",
    {},
    options.map(([, label]) => html("option", {}, label)),
  );
  const show = ({ value }) =>
    (element.selectedIndex = options.findIndex(([found]) => found === value));
  return { element, show, read: () => options[element.selectedIndex][0] };
}

// A short table of numbers, such as a fuel curve.
function points({ columns }) {
  const element = html("div", { class: "points" });
  const read = () =>
    [...element.querySelectorAll(".point")].map((row) => {
      const inputs = row.querySelectorAll("input");
      return Object.fromEntries(columns.map(([key], column) => [key, readNumber(inputs[column])]));
    });
  const changeTo = (value) => {
    show({ value });
    element.dispatchEvent(new Event("change", { bubbles: true }));
  };
  const button = (symbol, title, onclick) =>
    html(
      "button",
      { class: "button square quiet", title, "aria-label": title, onclick },
      icon(symbol),
    );
  const further = (last) =>
    Object.fromEntries(columns.map(([key]) => [key, tidy(last[key] * 1.25)]));
  const cell = (value, unit) =>
    html(
      "span",
      { class: "with-unit" },
      numberInput({ value, "aria-label": unit }),
      html("span", {}, unit),
    );
  function show({ value }) {
    const rows = value.map((point, place) => {
      const remove = button("minus", "Remove this point", () =>
        changeTo(value.toSpliced(place, 1)),
      );
      return html(
        "div",
        { class: "point" },
        columns.map(([key, unit]) => cell(point[key], unit)),
        remove,
      );
    });
    fill(
      element,
      rows,
      button("plus", "Add a point", () => changeTo([...value, further(value.at(-1))])),
    );
  }
  return { element, show, read };
}

export const CONTROLS = { text, number, flag, flags, choice, points };
