function render({ model, el }) {
  const strip = make("div", "", { role: "tablist" });
  mount(model, el, "ev-choice", strip);

  function mark() {
    [...strip.children].forEach((tab) => {
      const chosen = tab.dataset.key === model.get("_key");
      setAttributes(tab, { "aria-selected": chosen, tabindex: chosen ? 0 : -1 });
    });
  }

  watch(model, ["_entries", "kind", "label"], () => {
    strip.className = `ev-choice-${model.get("kind")}`;
    if (model.get("label")) strip.setAttribute("aria-label", model.get("label"));
    const tabs = model.get("_entries").map(([key, label]) => {
      const tab = make("button", "", { type: "button", role: "tab", "data-key": key }, label);
      tab.onclick = () => commit(model, "_key", key);
      return tab;
    });
    strip.replaceChildren(...tabs);
    mark();
  });
  model.on("change:_key", mark);

  strip.onkeydown = (event) => {
    const tabs = [...strip.children];
    const at = tabs.indexOf(event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 };
    if (!(event.key in to)) return;
    event.preventDefault();
    tabs.at(to[event.key]).focus();
    tabs.at(to[event.key]).click();
  };
}

export default widget({ render });
