async function readChunk(file, start, size) {
  try {
    return await file.slice(start, start + size).arrayBuffer();
  } catch {
    throw new Error(`${file.name} could not be read. If it is a folder, choose the files in it.`);
  }
}

function render({ model, el }) {
  const input = make("input", "", { type: "file" });
  const title = make("span", "ev-upload-title");
  const hint = make("span", "ev-upload-hint");
  const zone = make("label", "", {}, input, title, hint);
  const bar = make("progress", "", { "aria-label": "Upload progress", hidden: "" });
  const error = make("div", "ev-w-error", { role: "alert" });
  const open = transfers(model);
  let latest = null;
  mount(model, el, "ev-upload", make("div", "ev-upload-frame", {}, zone, bar), error);

  function rest() {
    input.multiple = model.get("multiple");
    input.accept = model.get("accept");
    input.disabled = model.get("disabled");
    zone.className = model.get("compact") ? "ev-w-button" : "ev-upload-zone";
    title.textContent = model.get("label");
    hint.textContent = `Drop ${input.multiple ? "files" : "a file"} here, or click to choose`;
    hint.hidden = model.get("compact");
  }

  async function send(files, ask) {
    const total = files.reduce((sum, file) => sum + file.size, 0);
    const chunkBytes = model.get("_chunk_bytes");
    let sent = 0;
    // The kernel checks the sizes, and refuses before any content is sent.
    await ask({ step: "start", files: files.map(({ name, size }) => ({ name, size })) });
    for (const [index, file] of files.entries()) {
      for (let start = 0; start < file.size; start += chunkBytes) {
        const chunk = await readChunk(file, start, chunkBytes);
        if (latest !== ask) return;
        bar.value = sent / total;
        hint.textContent = `Uploading… ${Math.round((100 * sent) / total)}%`;
        await ask({ step: "chunk", file: index }, [chunk]);
        sent += chunk.byteLength;
      }
    }
    if (latest !== ask) return;
    bar.value = 1;
    hint.textContent = "Reading…";
    await ask({ step: "finish" });
  }

  // A new choice replaces one that is under way, so a lost reply cannot block the control.
  async function take(files) {
    if (!files.length || input.disabled) return;
    if (files.length > 1 && !input.multiple) {
      error.textContent = "Please choose one file.";
      return;
    }
    const ask = (latest = open());
    error.textContent = "";
    bar.value = 0;
    bar.hidden = false;
    const failure = await send(files, ask).catch((reason) => reason);
    if (latest !== ask) return;
    error.textContent = failure?.message ?? "";
    bar.hidden = true;
    rest();
  }

  input.onchange = () => {
    const files = [...input.files];
    input.value = ""; // or choosing the same file again would be no change
    take(files);
  };
  zone.ondragover = zone.ondragleave = zone.ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    zone.classList.toggle("ev-upload-over", event.type === "dragover");
    if (event.type === "drop") take([...event.dataTransfer.files]);
  };
  watch(model, ["label", "multiple", "accept", "compact", "disabled"], rest);
}

export default widget({ render });
