// Voilà shows nothing while widgets load, nor when the kernel behind a page has gone.
{
  const { baseUrl, kernelId } = JSON.parse(document.getElementById("jupyter-config-data").text);
  const cells = document.getElementById("rendered_cells");
  const waiting = document.getElementById("ev-waiting");
  const content = `.jp-MarkdownOutput, .jp-RenderedText, .jp-RenderedHTML, .jp-RenderedImage,
    .jupyter-widgets, .ev-widget`;
  const hasContent = () => cells.style.display !== "none" && cells.querySelector(content);
  const loading = setInterval(() => {
    if (!hasContent()) return;
    clearInterval(loading);
    waiting.remove();
  }, 50);

  const checkKernel = async () => {
    if (document.hidden) return;
    const reply = await fetch(`${baseUrl}api/kernels/${kernelId}`).catch(() => null);
    document.getElementById("ev-ended").hidden = Boolean(reply?.ok);
  };
  // Before Voilà's own listener, which stops the kernel: the app may first ask whether to leave.
  addEventListener("beforeunload", (detail) => dispatchEvent(new CustomEvent("ev-leaving", { detail })), true);
  setInterval(checkKernel, 20000);
  document.addEventListener("visibilitychange", checkKernel);
}
