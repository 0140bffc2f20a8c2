// Selects channels on the channel map as one selects text. The form's field holds the selection, and can be typed in.
(() => {
  const form = document.getElementById("mask-selection");
  if (!form) return;
  const map = form.closest("section").querySelector("ink-plot");
  const canvas = map.querySelector(".plot-canvas");
  const field = form.elements.channels;
  const grid = () => map.dataset.state === "ready" && canvas.layout.meta;
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  let drag;

  // A selection is a list of [first, last].
  function read() {
    const ranges = [...field.value.matchAll(/(\d+)(?: ?[-–] ?(\d+))?/g)];
    return ranges.map(([, first, last]) => [+first, +(last ?? first)]);
  }

  function without(ranges, [low, high]) {
    const sides = ranges.flatMap(([first, last]) => [[first, Math.min(last, low - 1)], [Math.max(first, high + 1), last]]);
    return sides.filter(([first, last]) => first <= last);
  }

  function write(ranges) {
    const joined = [];
    for (const [first, last] of [...ranges].sort((a, b) => a[0] - b[0])) {
      const previous = joined.at(-1);
      if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
      else joined.push([first, last]);
    }
    field.value = joined.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(", ");
    highlight();
  }

  // A range is at most three boxes: the end of its first row, whole rows, and the start of its last.
  function boxes([first, last]) {
    const { columns } = grid();
    const [top, bottom] = [first - (first % columns), last - (last % columns)];
    if (top === bottom) return [[first - top, last - top, top, top]];
    const middle = bottom - top > columns ? [[0, columns - 1, top + columns, bottom - columns]] : [];
    return [[first - top, columns - 1, top, top], ...middle, [0, last - bottom, bottom, bottom]];
  }

  function highlight() {
    if (!grid()) return;
    const half = grid().columns / 2;
    const fillcolor = getComputedStyle(map).getPropertyValue("--accent").trim();
    const shapes = read().flatMap(boxes).map(([left, right, top, bottom]) => ({
      type: "rect", x0: left - 0.5, x1: right + 0.5, y0: top - half, y1: bottom + half,
      fillcolor, opacity: 0.35, line: { width: 0 },
    }));
    Plotly.relayout(canvas, { shapes });
  }

  // Where the pointer is in the plotting area, from 0 to 1 across and up.
  function place({ clientX, clientY }) {
    const area = canvas.querySelector(".nsewdrag").getBoundingClientRect();
    return [(clientX - area.left) / area.width, (area.bottom - clientY) / area.height];
  }

  function channelAt(event) {
    const { columns, first, last } = grid();
    const [across, up] = place(event);
    const along = ({ range: [from, to] }, share) => from + clamp(share, 0.0001, 0.9999) * (to - from);
    const column = clamp(Math.round(along(canvas.layout.xaxis, across)), 0, columns - 1);
    return clamp(Math.round(along(canvas.layout.yaxis, up) / columns) * columns + column, first, last);
  }

  function extend(event) {
    if (!drag) return;
    const range = [drag.from, channelAt(event)].sort((a, b) => a - b);
    write(drag.removes ? without(drag.before, range) : [...drag.before, range]);
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (!map.classList.contains("selecting") || !grid() || event.button) return;
    if (place(event).some((share) => share < 0 || share > 1)) return;
    const [from, before] = [channelAt(event), read()];
    drag = { from, before, removes: before.some(([first, last]) => first <= from && from <= last) };
    canvas.setPointerCapture(event.pointerId);
    extend(event);
  });
  canvas.addEventListener("pointermove", extend);
  canvas.addEventListener("pointercancel", () => drag && write(drag.before)); // a finger that went on to scroll
  canvas.addEventListener("lostpointercapture", () => (drag = undefined));
  field.addEventListener("input", highlight);
  field.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault()); // it names no kind
  map.addEventListener("plotready", () => canvas.on("plotly_react", () => field.value && highlight()));

  for (const button of form.querySelectorAll("[data-toggle]")) {
    button.onclick = () => {
      const selecting = map.classList.toggle("selecting");
      form.querySelector("[data-idle]").hidden = selecting;
      for (const part of form.querySelectorAll("[data-selecting]")) part.hidden = !selecting;
      write([]);
      (selecting ? field : form.querySelector("[data-toggle]")).focus({ preventScroll: true });
    };
  }
})();
