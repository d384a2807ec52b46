function render({ model, el }) {
  const list = make("div");
  // A popover is neither clipped by a scrolling sidebar nor pushes the rows about.
  const tip = make("div", "ev-checklist-help", { popover: "manual", role: "tooltip" });
  const boxes = (within) => [...within.querySelectorAll("input")];
  const ticked = (within) => boxes(within).filter((box) => box.checked);
  const hideHelp = () => tip.togglePopover(false);
  mount(model, el, "ev-checklist", list, tip);

  function showHelp(row, help) {
    if (!help) return hideHelp();
    tip.textContent = help;
    tip.togglePopover(true);
    const { left, right, top, bottom } = row.getBoundingClientRect();
    const beside = right + tip.offsetWidth + 16 < innerWidth;
    tip.style.left = `${beside ? right + 8 : left + 24}px`;
    tip.style.top = `${Math.min(beside ? top : bottom, innerHeight - tip.offsetHeight - 8)}px`;
  }

  function makeRow({ key, label, help = "" }) {
    const box = make("input", "", { type: "checkbox", value: key, "aria-description": help });
    const row = make("label", "", {}, box, make("span", "", {}, label));
    row.onmouseenter = () => showHelp(row, help);
    box.onfocus = () => box.matches(":focus-visible") && showHelp(row, help);
    row.onmouseleave = box.onblur = hideHelp;
    return row;
  }

  function makeGroup({ title, open = true, items }) {
    const count = make("span", "ev-checklist-count");
    const heading = make("summary", "", {}, make("span", "", {}, title), count);
    return make("details", "", open ? { open: "" } : {}, heading, ...items.map(makeRow));
  }

  function mark() {
    for (const box of boxes(list)) box.checked = model.get("value").includes(box.value);
    for (const group of list.children) {
      const count = `${ticked(group).length} of ${boxes(group).length}`;
      group.querySelector(".ev-checklist-count").textContent = count;
    }
  }

  list.onchange = () => commit(model, "value", ticked(list).map((box) => box.value));
  list.addEventListener("keydown", (event) => event.key === "Escape" && hideHelp());
  model.on("change:value", mark);
  watch(model, ["groups"], () => {
    list.replaceChildren(...model.get("groups").map(makeGroup));
    mark();
  });
}

export default widget({ render });
