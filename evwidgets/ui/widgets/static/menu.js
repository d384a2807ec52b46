function render({ model, el }) {
  const several = Array.isArray(model.get("_chosen"));
  const id = `ev-menu-${Math.random().toString(36).slice(2)}`;
  const label = make("label", "widget-label", { for: id });
  const select = make("select", "", { id });
  const field = several ? make("div", "ev-field") : el;
  followClasses(model, el);
  field.append(label, select);

  let listed = "";
  function list(entries, chosen) {
    // Replacing the entries would shut a menu that is open.
    if (JSON.stringify(entries) !== listed) {
      listed = JSON.stringify(entries);
      const option = ([key, text]) => make("option", "", { value: text, "data-key": key }, text);
      select.replaceChildren(...entries.map(option));
    }
    select.selectedIndex = entries.findIndex(([key]) => key === chosen);
  }

  function toggle(key) {
    const chosen = model.get("_chosen");
    const others = chosen.filter(([other]) => other !== key);
    const added = model.get("_entries").filter(([other]) => other === key);
    commit(model, "_chosen", others.length < chosen.length ? others : [...chosen, ...added]);
  }

  function makeChip([key, text]) {
    const attributes = { type: "button", title: "Remove" };
    const chip = make("button", "jupyter-button ev-button ev-chip", attributes, `${text}  ✕`);
    chip.disabled = model.get("disabled");
    chip.onclick = () => (select.focus(), toggle(key));
    return chip;
  }

  function showSeveral() {
    const chosen = new Map(model.get("_chosen"));
    const tick = ([key, text]) => [key, chosen.has(key) ? `${text} ✓` : text];
    list([["", "Add…"], ...model.get("_entries").map(tick)], "");
    el.querySelectorAll(".ev-chip").forEach((chip) => chip.remove());
    el.append(...[...chosen].map(makeChip));
  }

  const picked = () => select.selectedOptions[0]?.dataset.key;
  if (several) {
    el.append(field);
    select.onchange = () => picked() && toggle(picked());
    watch(model, ["_entries", "_chosen", "disabled"], showSeveral);
  } else {
    select.onchange = () => picked() && commit(model, "_key", picked());
    watch(model, ["_entries", "_key"], () => list(model.get("_entries"), model.get("_key")));
  }
  watch(model, ["description", "disabled", "tooltip"], () => {
    label.textContent = model.get("description");
    select.disabled = model.get("disabled");
    field.title = model.get("tooltip") ?? "";
    select.setAttribute("aria-description", field.title);
  });
}

export default widget({ render });
