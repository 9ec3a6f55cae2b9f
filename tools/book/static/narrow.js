// Lays a Vega-Lite chart out again for a narrow screen. Its panels stack, and its words wrap and keep their size.

// Sizes in pixels. A letter's width is a generous average, for the theme's titles and for its other words.
const TITLE_LETTER = 6.9;
const LETTER = 5.7;
const NUMBERED_AXIS = 60;
const LEGEND_KEY = 26;
const PADDING = 18;
const STACKED_HEIGHT = 170;
const LONGEST_NAME = 18; // Letters in one line of a name on the upright axis.

function wrapped(text, letters) {
  const lines = [];
  for (const word of [text].flat().join(" ").split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && longer.length <= letters) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

function longest(texts) {
  return Math.max(0, ...texts.map((text) => String(text).length));
}

// The names that an axis shows in place of numbers. Python writes them as `["a", "b"][datum.value]`.
function namesOn(channel) {
  const list = channel?.axis?.labelExpr?.match(/^(\[.*\])\[datum\.value\]$/);
  return list ? JSON.parse(list[1]) : [];
}

function wrapNames(channel, letters) {
  const lines = namesOn(channel).map((name) => wrapped(name, letters));
  channel.axis.labelExpr = `${JSON.stringify(lines)}[datum.value]`;
}

function fitTitle(chart, width) {
  if (!chart.title) return;
  const title = chart.title.text ? chart.title : { text: chart.title };
  chart.title = { ...title, text: wrapped(title.text, width / TITLE_LETTER), frame: "bounds" };
  if (title.subtitle) chart.title.subtitle = wrapped(title.subtitle, width / LETTER);
}

function fitLegend(colour, width) {
  const labels = colour.legend.values ?? colour.scale?.domain;
  if (!labels) return;
  const columns = Math.floor(width / (LEGEND_KEY + LETTER * longest(labels)));
  const lines = labels.map((label) => wrapped(label, (width - LEGEND_KEY) / LETTER));
  colour.legend.columns = Math.max(1, columns);
  colour.legend.labelExpr = `${JSON.stringify(lines)}[indexof(${JSON.stringify(labels)}, datum.value)]`;
}

function fitBottomAxis(x, width) {
  if (typeof x.title === "string" && x.title) x.title = wrapped(x.title, width / LETTER);
  const names = namesOn(x);
  if (!names.length) {
    if (x.axis?.tickCount) Object.assign(x.axis, { tickCount: 4, labelSeparation: 6 });
    return;
  }
  if (x.axis.labelAngle) return;
  const letters = width / names.length / LETTER;
  const words = names.flatMap((name) => String(name).split(" "));
  if (longest(words) <= letters) wrapNames(x, letters);
  else x.axis.labelAngle = -45;
}

// Wraps the names on an upright axis if their rows are tall enough, and returns the room that the axis needs.
function fitUprightAxis(y, height) {
  if (y.axis?.labels === false) return 0;
  const names = namesOn(y);
  if (!names.length) return NUMBERED_AXIS;
  const letters = height / names.length >= 26 ? LONGEST_NAME : Infinity;
  wrapNames(y, letters);
  const lines = names.flatMap((name) => wrapped(name, letters));
  return LETTER * longest(lines) + (y.title ? 28 : 10);
}

function fitPanel(panel, width) {
  const encodings = (panel.layer ?? [panel]).map((layer) => layer.encoding ?? {});
  const margins = encodings.map(({ y }) => (y?.field ? fitUprightAxis(y, panel.height) : 0));
  panel.width = Math.floor(width - PADDING - Math.max(...margins));
  for (const { x, color } of encodings) {
    if (x?.field) fitBottomAxis(x, panel.width);
    if (color?.legend) fitLegend(color, panel.width);
  }
}

function fitChart(chart, width) {
  fitTitle(chart, width - PADDING);
  const parts = chart.concat ?? chart.hconcat ?? chart.vconcat;
  if (!parts) return fitPanel(chart, width);
  for (const key of ["concat", "hconcat", "columns"]) delete chart[key];
  chart.vconcat = parts;
  for (const part of parts) {
    // Shorter panels let two share a phone's screen, but names need their rows.
    const hasNames = part.layer?.some((layer) => namesOn(layer.encoding?.y).length);
    if (parts.length > 1 && part.height && !hasNames) part.height = Math.min(part.height, STACKED_HEIGHT);
    fitChart(part, width);
  }
}

function narrowed(spec, width) {
  const copy = structuredClone(spec);
  fitChart(copy, width);
  return copy;
}
