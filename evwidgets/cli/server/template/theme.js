// Follows the visitor's system unless the address has ?theme=light or ?theme=dark.
{
  const asked = new URLSearchParams(location.search).get("theme")?.match(/light|dark/i)?.[0];
  const system = matchMedia("(prefers-color-scheme: dark)");
  const applyTheme = () => {
    const dark = asked ? asked.toLowerCase() === "dark" : system.matches;
    document.getElementById("ev-dark-theme").media = dark ? "all" : "not all";
    document.documentElement.style.colorScheme = dark ? "dark" : "light";
    Object.assign(document.body?.dataset ?? {}, {
      jpThemeLight: !dark,
      jpThemeName: dark ? "JupyterLab Dark" : "JupyterLab Light",
    });
  };
  system.addEventListener("change", applyTheme);
  applyTheme();
  window.evApplyTheme = applyTheme;
  addEventListener("DOMContentLoaded", () => {
    if (!asked) return;
    for (const link of document.querySelectorAll("a[href]:not([href^='#'])")) {
      if (link.origin === location.origin) link.search = `?theme=${asked}`;
    }
  });
}
