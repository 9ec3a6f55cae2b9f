// In the browser every chart is a widget, and a widget dies with its kernel. So a notebook is stored with a picture
// in place of each widget, or else with a note. The notebook on the screen is left as it is.

import { pictureOf } from "./png.js";

const WIDGET = "application/vnd.jupyter.widget-view+json";
const LAST_RUN = "This is a picture from your last run. Run the cell to draw it again.";
const NOT_KEPT = "Run the cell to see this again.";
const CHANGED = "The code has changed since this was drawn. Run the cell to draw it again.";

// For each cell of an open notebook, the code that its outputs came from.
const codeThatRan = new WeakMap();

export function rememberCode(panel) {
  function watchCells() {
    for (const cell of panel.model.cells) {
      if (codeThatRan.has(cell)) continue;
      codeThatRan.set(cell, cell.sharedModel.source);
      cell.sharedModel.changed.connect(({ source }, change) => {
        if (change.executionStateChange?.newValue === "running") codeThatRan.set(cell, source);
      });
    }
  }

  watchCells();
  panel.model.cells.changed.connect(watchCells);
}

export function mendStoredNotebooks(app) {
  const { contents } = app.serviceManager;
  const save = contents.save.bind(contents);
  const get = contents.get.bind(contents);

  contents.save = async (path, file) => {
    const panel = [...app.shell.widgets("main")].find((open) => open.context?.path === path && open.model?.cells);
    if (!panel || file.type !== "notebook") return save(path, file);
    const cells = await Promise.all(file.content.cells.map((cell) => forStoring(cell, panel)));
    return save(path, { ...file, content: { ...file.content, cells } });
  };

  // A notebook that was uploaded, or stored by an earlier version of the site, may still refer to widgets.
  contents.get = async (...request) => {
    const file = await get(...request);
    for (const cell of file.content?.cells ?? []) {
      if (file.type === "notebook" && cell.outputs) cell.outputs = cell.outputs.flatMap(withoutWidget).map(joined);
    }
    return file;
  };
}

async function forStoring(cell, panel) {
  if (!cell.outputs) return cell;
  const shown = panel.content.widgets.find(({ model }) => model.id === cell.id);
  const isEdited = shown && codeThatRan.get(shown.model) !== textOf(cell.source);
  if (isEdited) return { ...cell, outputs: cell.outputs.flatMap(outdated) };
  const outputs = await Promise.all(cell.outputs.map((output) => asPicture(output, shown)));
  return { ...cell, outputs: outputs.flat() };
}

// What is stored of an output whose cell has been edited since it ran.
function outdated(output) {
  if (output.metadata?.bayesrel === "caption" || isProgressBar(output)) return [];
  const isDrawn = output.data?.[WIDGET] || output.data?.["image/png"];
  return isDrawn ? note(CHANGED, "") : output;
}

async function asPicture(output, shown) {
  if (!output.data?.[WIDGET]) return output;
  const node = shown && nodeOf(output.data[WIDGET].model_id, shown.outputArea);
  const picture = node && (await pictureOf(node));
  if (!picture) return withoutWidget(output);

  const description = descriptionOf(output);
  const caption = node.querySelector(".bayesrel-caption").textContent;
  const image = {
    ...output,
    data: { "image/png": picture.png, "text/plain": description },
    metadata: { "image/png": { width: picture.width, alt: description } },
  };
  return [image, { ...note(LAST_RUN, caption), metadata: { bayesrel: "caption" } }];
}

// A file keeps printed text as a list of lines. Jupyter's server joins them, and JupyterLite would add commas.
function joined(output) {
  return output.text ? { ...output, text: textOf(output.text) } : output;
}

function nodeOf(identifier, area) {
  return area.widgets.find((_, place) => area.model.get(place)?.data[WIDGET]?.model_id === identifier)?.node;
}

function withoutWidget(output) {
  if (!output.data?.[WIDGET]) return output;
  if (isProgressBar(output)) return [];
  const { [WIDGET]: _, ...data } = output.data;
  return data["image/png"] ? { ...output, data } : note(NOT_KEPT, descriptionOf(output));
}

function descriptionOf(output) {
  return textOf(output.data["text/plain"] ?? "");
}

function textOf(stringOrLines) {
  return [stringOrLines].flat().join("");
}

// A bar vanishes when its work is done, so there is nothing of it to keep.
function isProgressBar(output) {
  return Boolean(output.data?.[WIDGET]) && /\d%\|/.test(descriptionOf(output));
}

// An output that shows a description, and after it some advice in italics. Both stay plain text.
function note(advice, description) {
  const paragraph = document.createElement("p");
  const emphasis = document.createElement("em");
  emphasis.textContent = advice;
  paragraph.append(description, " ", emphasis);
  const data = { "text/html": paragraph.outerHTML, "text/plain": paragraph.textContent.trim() };
  return { output_type: "display_data", data, metadata: {} };
}
