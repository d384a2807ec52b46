// Returns a function that opens a transfer: a series of requests, each awaiting its reply.
// Every view of a widget hears every reply, so each takes only those that it asked for.
function transfers(model) {
  const waiting = new Map();
  const unique = () => Math.random().toString(36).slice(2);
  model.on("msg:custom", (reply, buffers) => {
    waiting.get(reply.id)?.({ ...reply, buffers });
    waiting.delete(reply.id);
  });
  return (transfer = unique()) =>
    async (request, buffers = []) => {
      const reply = await new Promise((resolve) => {
        const id = unique();
        waiting.set(id, resolve);
        model.send({ ...request, transfer, id }, undefined, buffers);
      });
      if (reply.error) throw new Error(reply.error);
      return reply;
    };
}

async function fetchAndSave(ask, options = {}) {
  const { name } = await ask({ ...options, step: "start" });
  if (name === undefined) return;
  const parts = [];
  for (let more = true; more; ) {
    const reply = await ask({ step: "chunk" });
    parts.push(...reply.buffers);
    more = reply.more;
  }
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  make("a", "", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
