const NAMES = { before: "Estimation", window: "Event", after: "Estimation" };
const PLACEMENTS = {
  before: "before the event",
  after: "after the event",
  around: "on both sides",
  none: "nothing",
};
const USUAL_LENGTH = { day: 250, week: 52, month: 60 };
const FARTHEST = 99999;

const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const signed = (day) => (day > 0 ? `+${day}` : `${day}`.replace("-", "−"));
const length = (span) => (span ? span[1] - span[0] + 1 : 0);
// Linear near day 0 and logarithmic far from it, so that short and long spans can be grabbed.
const squeeze = (day) => Math.asinh(day / 10);
const unsqueeze = (x) => 10 * Math.sinh(x);

function toSpans([estimation, window]) {
  const before = estimation.find((span) => span[1] < window[0]);
  return { before, window, after: estimation.find((span) => span[0] > window[1]) };
}

// The event window pushes the estimation spans along; they stop at the event window.
function moved(spans, name, side, day) {
  let [start, end] = spans[name];
  if (name === "before") day = Math.min(day, spans.window[0] - 1);
  if (name === "after") day = Math.max(day, spans.window[1] + 1);
  if (side) [start, end] = [Math.min(start, day), day];
  else [start, end] = [day, Math.max(end, day)];
  if (name !== "window") return { ...spans, [name]: [start, end] };
  const { before, after } = spans;
  return {
    before: before?.map((edge) => edge + Math.min(0, start - 1 - before[1])),
    window: [start, end],
    after: after?.map((edge) => edge + Math.max(0, end + 1 - after[0])),
  };
}

function placed({ before, window, after }, placement, period) {
  const total = length(before) + length(after) || USUAL_LENGTH[period];
  const size = placement === "around" ? Math.ceil(total / 2) : total;
  const on = (side) => placement === side || placement === "around";
  return {
    before: on("before") ? [window[0] - size, window[0] - 1] : undefined,
    window,
    after: on("after") ? [window[1] + 1, window[1] + size] : undefined,
  };
}

function render({ model, el }) {
  const zero = make("div", "ev-timeline-zero");
  const track = make("div", "ev-timeline-track", {}, zero);
  const rows = make("div", "ev-timeline-rows");
  const options = Object.entries(PLACEMENTS).map(([value, text]) =>
    make("option", "", { value }, value === "none" ? text : `data ${text}`),
  );
  const select = make("select", "ev-w-field", { "aria-label": "Estimation placement" }, ...options);
  const note = make("div", "ev-timeline-note", { role: "status" });
  const placement = make("label", "ev-timeline-placement", {}, "Fit on", select);
  const period = () => model.get("value")[2];
  let spans, low, high;
  let dragging = false;
  mount(model, el, "ev-timeline", track, rows, placement, note);

  const percent = (day) => (100 * (squeeze(day) - low)) / (high - low);
  const parts = Object.keys(NAMES).map((name) => {
    const bar = make("div", `ev-timeline-span ev-timeline-${name}`);
    const count = make("small");
    const row = make("div", `ev-timeline-row ev-timeline-${name}`);
    const edges = [0, 1].map((side) => makeEdge(name, side));
    bar.append(...edges.map((edge) => edge.handle));
    row.append(make("span", "", {}, NAMES[name], count), edges[0].box, "to", edges[1].box);
    track.append(bar);
    rows.append(row);
    return { name, bar, row, count, edges };
  });

  function makeEdge(name, side) {
    const handle = make("div", "ev-timeline-handle", { role: "slider", tabindex: 0 });
    const box = make("input", "ev-w-field", { type: "number", step: 1 });
    // A handle stops at the other end of its span, where a typed number takes that end along.
    const slide = (from, day) => {
      const [start, end] = from[name];
      spans = moved(from, name, side, side ? Math.max(day, start) : Math.min(day, end));
      draw();
    };
    handle.onpointerdown = (down) => {
      const from = spans;
      const grabbed = squeeze(from[name][side]);
      dragging = true;
      handle.setPointerCapture(down.pointerId);
      handle.onpointermove = (move) => {
        const shift = ((move.clientX - down.clientX) / track.clientWidth) * (high - low);
        slide(from, Math.round(unsqueeze(clamp(grabbed + shift, low, high))));
      };
    };
    handle.onlostpointercapture = () => {
      handle.onpointermove = null;
      dragging = false;
      save();
    };
    handle.onkeydown = (event) => {
      const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };
      const step = { ...steps, PageDown: -10, PageUp: 10 }[event.key];
      if (!step) return;
      event.preventDefault();
      slide(spans, spans[name][side] + step * (event.shiftKey ? 10 : 1));
    };
    handle.onkeyup = handle.onblur = () => dragging || save();
    box.onchange = () => {
      const day = clamp(Math.round(box.valueAsNumber), -FARTHEST, FARTHEST);
      if (box.valueAsNumber === spans[name][side]) return;
      if (!Number.isNaN(day)) spans = moved(spans, name, side, day);
      box.value = spans[name][side];
      save();
      if (Number.isNaN(day) || day === spans[name][side]) return;
      note.textContent = `Stopped at ${signed(spans[name][side])}: the windows cannot overlap.`;
    };
    // Inside a JupyterLab cell, Enter does not raise "change".
    box.onkeydown = ({ key }) => {
      if (key === "Enter") box.onchange();
    };
    return { handle, box };
  }

  function draw() {
    zero.textContent = `${period()} 0`;
    zero.style.left = `${percent(0)}%`;
    const both = spans.before && spans.after;
    select.value = both ? "around" : spans.before ? "before" : spans.after ? "after" : "none";
    for (const { name, bar, row, count, edges } of parts) {
      const span = spans[name];
      bar.hidden = row.hidden = !span;
      if (!span) continue;
      bar.style.left = `${percent(span[0] - 0.5)}%`;
      bar.style.right = `${100 - percent(span[1] + 0.5)}%`;
      count.textContent = `${length(span)} ${period()}${length(span) === 1 ? "" : "s"}`;
      const title = both && name === "after" ? "Second estimation" : NAMES[name];
      edges.forEach(({ handle, box }, side) => {
        const label = `${title} window ${side ? "end" : "start"}`;
        setAttributes(handle, {
          "aria-label": label,
          "aria-valuenow": span[side],
          "aria-valuemin": side ? span[0] : -FARTHEST,
          "aria-valuemax": side ? FARTHEST : span[1],
          "aria-valuetext": `${period()} ${signed(span[side])}`,
        });
        box.setAttribute("aria-label", label);
        // Leave alone what is being typed, unless this edge has moved.
        if (box.dataset.day !== `${span[side]}`) box.dataset.day = box.value = span[side];
      });
    }
  }

  function load() {
    if (dragging) return;
    spans = toSpans(model.get("value"));
    const days = Object.values(spans).flatMap((span) => span ?? []);
    low = squeeze(Math.min(-5, ...days)) - 0.5;
    high = squeeze(Math.max(5, ...days)) + 0.5;
    note.textContent = "";
    draw();
  }

  function save() {
    commit(model, "value", [[spans.before, spans.after].filter(Boolean), spans.window, period()]);
    load();
  }

  select.onchange = () => {
    spans = placed(spans, select.value, period());
    save();
  };
  watch(model, ["value"], load);
}

export default widget({ render });
