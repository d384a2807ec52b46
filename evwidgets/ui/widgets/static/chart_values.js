const NEAR = 10; // pixels within which a point wins over the column that it stands in
const REACH = 40;

// What is under the pointer, and where that is on the screen.
function reading({ columns, points, limits: [[x0, x1], [y0, y1]] }, area, pointer) {
  const left = (x) => area.left + (area.width * (x - x0)) / (x1 - x0);
  const top = (y) => area.bottom - (area.height * (y - y0)) / (y1 - y0);
  const nearest = (items, distance) =>
    items.reduce(
      (best, item) => (distance(item) <= best.distance ? { item, distance: distance(item) } : best),
      { distance: Infinity },
    );
  const point = nearest(points, ([x, y]) => Math.hypot(left(x) - pointer.x, top(y) - pointer.y));
  if (point.distance <= (columns.length ? NEAR : REACH)) {
    const [x, y, heading, rows] = point.item;
    return { left: left(x), top: top(y), heading, rows };
  }
  const { item } = nearest(columns, ([x]) => Math.abs(left(x) - pointer.x));
  return item && { left: left(item[0]), heading: item[1], rows: item[2] };
}

function readingRow([colour, name, value]) {
  const swatch = make("i");
  swatch.style.background = colour;
  const named = make("span", "", {}, ...(colour ? [swatch] : []), name);
  return make("div", "", {}, named, make("b", "", {}, value));
}

// Returns the elements that show the values, and a handler for the pointer's events.
function valuesOnPointing(model, open, chartOf) {
  const tip = make("div", "ev-chart-values", { popover: "manual", role: "tooltip" });
  const cursor = make("div", "ev-chart-cursor", { hidden: "" });
  let known, askedFor, pointer;

  async function fetchReadings() {
    askedFor = model.get("_drawn").revision;
    const { revision, buffers } = await open()({ step: "read" });
    known = { revision, ...JSON.parse(new TextDecoder().decode(buffers[0])) };
    show();
  }

  function show() {
    const area = pointer && chartOf()?.querySelector(".plotarea_background")?.getBoundingClientRect();
    const { revision } = model.get("_drawn");
    if (area && askedFor !== revision) fetchReadings().catch(() => {});
    const inside = area && pointer.x >= area.left && pointer.x <= area.right &&
      pointer.y >= area.top && pointer.y <= area.bottom;
    const found = inside && known && known.revision === revision && reading(known, area, pointer);
    cursor.hidden = !found;
    if (tip.isConnected) tip.togglePopover(Boolean(found));
    if (!found) return;
    tip.replaceChildren(make("strong", "", {}, found.heading), ...found.rows.map(readingRow));
    const fits = pointer.x + 16 + tip.offsetWidth < innerWidth;
    tip.style.left = `${Math.max(4, fits ? pointer.x + 16 : pointer.x - 16 - tip.offsetWidth)}px`;
    tip.style.top = `${Math.max(4, Math.min(pointer.y + 12, innerHeight - tip.offsetHeight - 4))}px`;
    const [origin, isPoint] = [chartOf().getBoundingClientRect(), found.top !== undefined];
    cursor.classList.toggle("ev-chart-ring", isPoint);
    cursor.style.left = `${found.left - origin.left}px`;
    cursor.style.top = `${(found.top ?? area.top) - origin.top}px`;
    cursor.style.height = isPoint ? "" : `${area.height}px`;
  }

  function point(event) {
    const over = event.target.closest?.(".bqplot") && chartOf()?.contains(event.target);
    const isDrag = event.buttons && event.pointerType === "mouse";
    if (!over && !pointer) return;
    pointer = over && !isDrag && event.type.startsWith("pointer") && { x: event.clientX, y: event.clientY };
    show();
  }

  model.on("change:_drawn", show);
  return { parts: [tip, cursor], point };
}
