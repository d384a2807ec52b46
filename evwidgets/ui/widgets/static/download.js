function render({ model, el }) {
  const button = make("button", "ev-w-button", { type: "button" });
  const error = make("div", "ev-w-error", { role: "alert" });
  const open = transfers(model);
  mount(model, el, "ev-download", button, error);
  watch(model, ["label", "disabled"], () => {
    button.textContent = model.get("label");
    button.disabled = model.get("disabled");
  });
  button.onclick = async () => {
    if (button.hasAttribute("aria-busy")) return;
    button.setAttribute("aria-busy", true);
    error.textContent = "";
    await fetchAndSave(open()).catch((failure) => (error.textContent = failure.message));
    button.removeAttribute("aria-busy");
  };
}

export default widget({ render });
