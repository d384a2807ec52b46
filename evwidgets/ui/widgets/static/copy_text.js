async function copy(pre) {
  try {
    await navigator.clipboard.writeText(pre.textContent);
    return true;
  } catch {
    // Browsers offer the clipboard interface only on https and localhost.
    const withText = (event) => {
      event.clipboardData.setData("text/plain", pre.textContent);
      event.preventDefault();
    };
    getSelection().selectAllChildren(pre);
    document.addEventListener("copy", withText);
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", withText);
    return copied;
  }
}

function render({ model, el }) {
  const pre = make("pre", "", { tabindex: 0, role: "region", "aria-label": "Code" });
  const button = make("button", "ev-w-button", { type: "button", "aria-live": "polite" }, "Copy");
  mount(model, el, "ev-copy", button, pre);
  watch(model, ["text"], () => (pre.textContent = model.get("text")));
  button.onclick = async () => {
    button.textContent = (await copy(pre)) ? "Copied" : "Press Ctrl+C";
    setTimeout(() => (button.textContent = "Copy"), 2500);
  };
}

export default widget({ render });
