// The browser's half of LiveView: embed the chart once, then swap its data sets as frames arrive.

async function vegaEmbed() {
  if (!globalThis.bayesrelEmbed) {
    await new Promise((arrived) => globalThis.addEventListener("bayesrel-vega", arrived, { once: true }));
  }
  return globalThis.bayesrelEmbed;
}

function isDark() {
  return document.body.dataset.jpThemeLight === "false" || document.body.classList.contains("vscode-dark");
}

function render({ model, el }) {
  const chart = el.appendChild(document.createElement("div"));
  const caption = el.appendChild(document.createElement("div"));
  el.classList.add("bayesrel-view");
  chart.className = "bayesrel-chart";
  chart.setAttribute("role", "img");
  caption.className = "bayesrel-caption tex2jax_ignore mathjax_ignore";
  caption.setAttribute("aria-live", "polite");

  let view, embedded, viewIsDark, drawing, stale, closed;

  async function embed() {
    view?.finalize();
    viewIsDark = isDark();
    embedded = model.get("spec");
    chart.setAttribute("aria-label", model.get("description"));
    const spec = structuredClone(embedded);
    if (viewIsDark || !spec.config) spec.config = model.get("themes")[viewIsDark ? "dark" : "light"];
    view = (await (await vegaEmbed())(chart, spec, { mode: "vega-lite", actions: false, renderer: "svg" })).view;
  }

  async function paint() {
    if (!Object.keys(model.get("spec")).length) return;
    if (model.get("obstacle")) chart.textContent = model.get("obstacle");
    else await plot();
    show(model.get("frame").caption ?? "", Boolean(model.get("frame").error));
  }

  async function plot() {
    if (embedded !== model.get("spec") || viewIsDark !== isDark()) await embed();
    const frame = model.get("frame");
    // Vega marks the rows that it is given, so two views of one model each need their own.
    for (const [name, rows] of Object.entries(frame.datasets ?? {})) view.data(name, structuredClone(rows));
    await view.resize().runAsync();
  }

  function show(text, isError) {
    caption.textContent = text;
    el.classList.toggle("bayesrel-error", isError);
  }

  // Frames that arrive during a paint are not queued: the next paint takes the latest.
  async function draw() {
    stale = true;
    if (drawing) return;
    drawing = true;
    while (stale && !closed) {
      stale = false;
      await paint().catch((error) => show(`The chart could not be drawn: ${error.message}`, true));
    }
    drawing = false;
  }

  const themeWatcher = new MutationObserver(() => viewIsDark !== isDark() && draw());
  themeWatcher.observe(document.body, { attributeFilter: ["data-jp-theme-light", "class"] });
  model.on("change:frame", draw);
  model.on("change:spec", draw);
  draw();

  return () => {
    closed = true;
    themeWatcher.disconnect();
    model.off("change:frame", draw);
    model.off("change:spec", draw);
    view?.finalize();
  };
}

export default { render };
