// On a menu, slider or button, JupyterLab would take an arrow to leave the cell, "m" to turn it
// into text and "x" to cut it. Its shortcuts for saving and running are left to it.
function keepKey({ target, key, ctrlKey, metaKey, altKey, shiftKey }) {
  if (!target.closest?.(".ev-root") || target.matches(".ev-widget")) return;
  const command = ctrlKey || metaKey || altKey || (shiftKey && key === "Enter");
  target.toggleAttribute("data-lm-suppress-shortcuts", !command);
}

function initialize() {
  window.addEventListener("keydown", keepKey, true);
  return () => window.removeEventListener("keydown", keepKey, true);
}

export default widget({ initialize });
