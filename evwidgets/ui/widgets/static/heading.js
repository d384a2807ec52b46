function render({ model, el }) {
  const about = { contenteditable: "plaintext-only", role: "textbox", spellcheck: "false" };
  const text = make("span", "", { ...about, "aria-label": model.get("label"), title: "Click to rename" });
  mount(model, el, "ev-w-heading", text);
  const show = () => (text.textContent = model.get("value"));
  text.onblur = () => {
    const typed = text.textContent.replace(/\s+/g, " ").trim().slice(0, 200);
    if (typed && text.textContent !== model.get("value")) commit(model, "value", typed);
    show();
    text.scrollLeft = 0;
    text.dispatchEvent(new Event("change", { bubbles: true }));
  };
  text.onkeydown = (event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") show();
    text.blur();
    getSelection().removeAllRanges();
  };
  watch(model, ["value"], show);
}

export default widget({ render });
