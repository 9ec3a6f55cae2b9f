// The browser's half of LiveView: embed the chart once, then swap its data sets as frames arrive.
// It follows loading.js, in one module.

const HEIGHT_STEP = 8;
const FIELDS = ["x", "y", "z", "w"];
const PREFERS_DARK = matchMedia("(prefers-color-scheme: dark)");

// JupyterLab, VS Code and the course's site each mark their theme in their own way.
function isDark() {
  const { dataset, classList } = document.body;
  if (dataset.jpThemeLight === "false" || classList.contains("vscode-dark")) return true;
  return dataset.theme === "dark" || (dataset.theme === "auto" && PREFERS_DARK.matches);
}

// Swaps the light theme's settings for the dark one's, and keeps those that the reader chose.
function darkened(own, light, dark) {
  if (own === light) return dark;
  if (own?.constructor !== Object) return own;
  return Object.fromEntries(Object.keys(own).map((key) => [key, darkened(own[key], light?.[key], dark?.[key])]));
}

// The rows of a line, from the bytes of its columns.
function unpacked([series, line, fields, text]) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = letters.charCodeAt(place);
  const numbers = new Float64Array(bytes.buffer);
  const length = numbers.length / fields;
  return Array.from({ length }, (_, place) => {
    const row = { series, line };
    for (let field = 0; field < fields; field++) row[FIELDS[field]] = numbers[field * length + place];
    return row;
  });
}

// Notes the changes that turn Vega's rows into the wanted ones, and returns the rows that it will then hold.
function updated(rows, wanted, changes) {
  const kept = rows.slice(0, wanted.length);
  const added = wanted.slice(rows.length);
  kept.forEach((row, place) => {
    for (const field of FIELDS) {
      if (row[field] !== wanted[place][field]) changes.modify(row, field, wanted[place][field]);
    }
  });
  changes.remove(rows.slice(wanted.length)).insert(added);
  return kept.concat(added);
}

function render({ model, el }) {
  const notice = el.appendChild(document.createElement("div"));
  const chart = el.appendChild(document.createElement("div"));
  const caption = el.appendChild(document.createElement("div"));
  el.classList.add("bayesrel-view");
  notice.className = "bayesrel-notice";
  notice.setAttribute("role", "status");
  chart.className = "bayesrel-chart";
  chart.setAttribute("role", "img");
  caption.className = "bayesrel-caption tex2jax_ignore mathjax_ignore";
  caption.setAttribute("aria-live", "polite");

  let view, held, embedded, viewIsDark, drawing, stale, closed, stopWaiting;

  async function embed() {
    view?.finalize();
    held = {};
    releaseHeight();
    viewIsDark = isDark();
    embedded = model.get("spec");
    chart.setAttribute("aria-label", model.get("description"));
    const spec = JSON.parse(embedded);
    const { light, dark } = structuredClone(model.get("themes"));
    spec.config ??= light;
    if (viewIsDark) spec.config = darkened(spec.config, light, dark);
    view = (await globalThis.bayesrelEmbed(chart, spec, { mode: "vega-lite", actions: false, renderer: "svg" })).view;
  }

  async function paint() {
    if (!model.get("spec")) return;
    if (view) holdHeight();
    if (globalThis.bayesrelEmbed) await plot();
    show(model.get("frame").caption ?? "", Boolean(model.get("frame").error));
  }

  async function plot() {
    if (embedded !== model.get("spec") || viewIsDark !== isDark()) await embed();
    const frame = model.get("frame");
    for (const [name, lines] of Object.entries(frame.datasets ?? {})) swap(name, lines);
    if (Object.keys(frame.titles ?? {}).length) view.signal("titles", frame.titles);
    await view.resize().runAsync();
  }

  // Vega moves a mark far faster than it makes one. So each line keeps its rows, and only their values change.
  function swap(name, lines) {
    const before = held[name] ?? new Map();
    const changes = view.changeset();
    held[name] = new Map();
    for (const packed of lines) {
      const [series, line, , text] = packed;
      const key = `${series} ${line}`;
      const old = before.get(key) ?? { rows: [] };
      held[name].set(key, text === old.text ? old : { text, rows: updated(old.rows, unpacked(packed), changes) });
      before.delete(key);
    }
    for (const gone of before.values()) changes.remove(gone.rows);
    view.change(name, changes);
  }

  // A view that changes height moves the rest of the page, and the browser then paints all of that again. So a view
  // does not shrink between frames, and it keeps a few pixels spare.
  function holdHeight() {
    el.style.minHeight = `${HEIGHT_STEP * Math.ceil(el.offsetHeight / HEIGHT_STEP)}px`;
  }

  function releaseHeight() {
    el.style.minHeight = "";
  }

  function show(text, isError) {
    caption.textContent = text;
    el.classList.toggle("bayesrel-error", isError);
  }

  function say(news) {
    if (notice.textContent !== news) notice.textContent = news; // A screen reader would repeat it.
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

  function followTheme() {
    if (viewIsDark !== isDark()) draw();
  }

  const themeWatcher = new MutationObserver(followTheme);
  themeWatcher.observe(document.body, { attributeFilter: ["data-jp-theme-light", "data-theme", "class"] });
  PREFERS_DARK.addEventListener("change", followTheme);
  globalThis.addEventListener("resize", releaseHeight);
  model.on("change:frame", draw);
  model.on("change:spec", draw);
  if (!globalThis.bayesrelEmbed) stopWaiting = whenVegaArrives(model, draw, say);
  draw();

  return () => {
    closed = true;
    stopWaiting?.();
    themeWatcher.disconnect();
    PREFERS_DARK.removeEventListener("change", followTheme);
    globalThis.removeEventListener("resize", releaseHeight);
    model.off("change:frame", draw);
    model.off("change:spec", draw);
    view?.finalize();
  };
}

export default { render };
