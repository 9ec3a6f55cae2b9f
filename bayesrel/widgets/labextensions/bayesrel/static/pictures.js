// An extension for JupyterLab and Notebook 7. A saved notebook names its widgets, but they die with the kernel, and
// Jupyter then shows "model not found" in their place. For our own widgets we show the still picture that the same
// output holds. Nothing in the notebook is changed, and a widget whose kernel is alive comes back as usual.

// The braces keep these names to ourselves, because Jupyter loads this file as a plain script.
{
  const WIDGET = "application/vnd.jupyter.widget-view+json";
  const PNG = "image/png";
  const TEXT = "text/plain";
  const WORKBENCH = "The workbench, with the pages ";

  // A live widget usually appears within this time, and its picture then never flashes up.
  const PATIENCE_MS = 700;

  // tqdm writes a bar's output, so it can't carry our mark. Ours have these labels, and they only appear once some
  // time has passed, where other bars start at 00:00.
  const PROGRESS_BAR = /^(Fitting|Predicting|Replaying|Sampling): +\d+%\|.*\| \d+\/\d+ \[(?!00:00<)/;

  function isOurs({ data, metadata }) {
    const text = String(data[TEXT]);
    // A notebook that an older bayesrel saved has no mark, so we know its outputs by their words.
    const isOlder = metadata[PNG]?.alt === text || text.startsWith(WORKBENCH);
    return "bayesrel" in metadata || isOlder || PROGRESS_BAR.test(text);
  }

  // What to show in place of the widget, as a MIME type and a model for Jupyter to render.
  function stillOf({ data, metadata }) {
    if (PNG in data) return [PNG, { data, metadata }];
    return [TEXT, { data: { [TEXT]: wordsFor(String(data[TEXT])) } }];
  }

  function wordsFor(text) {
    // A bar vanishes when its work is done, so there is nothing to show.
    if (PROGRESS_BAR.test(text)) return "";
    // Without vl-convert, a chart is saved with its description alone.
    return text.startsWith(WORKBENCH) ? text : `${text}\n(Run the cell to draw this chart.)`;
  }

  // Makes one renderer of widgets show the still picture for as long as it has no live widget.
  function addFallback(renderer, registry) {
    const renderWidget = renderer.renderModel.bind(renderer);
    let still = null;

    function showStill(output) {
      if (renderer.isDisposed || renderer.widgets?.length) return;
      if (!still) {
        const [mimeType, model] = stillOf(output);
        still = registry.createRenderer(mimeType);
        still.addClass("bayesrel-still");
        still.renderModel(registry.createModel(model)).catch(console.error);
      }
      // If the widget does arrive, its renderer empties this node first.
      renderer.node.replaceChildren(still.node);
    }

    renderer.renderModel = async (output) => {
      if (!isOurs(output)) return renderWidget(output);
      still?.dispose();
      still = null;
      // With no kernel at all, the widget's renderer waits for ever.
      const timer = setTimeout(showStill, PATIENCE_MS, output);
      await renderWidget(output);
      clearTimeout(timer);
      showStill(output);
    };
    renderer.disposed.connect(() => still?.dispose());
  }

  // Each notebook has a registry of its own, so we extend their class.
  function extend(Registry) {
    const createRenderer = Registry.prototype.createRenderer;
    Registry.prototype.createRenderer = function (mimeType) {
      const renderer = createRenderer.call(this, mimeType);
      if (mimeType === WIDGET) addFallback(renderer, this);
      return renderer;
    };
  }

  // Jupyter loads an extension as a Module Federation container. It passes its own packages to `init`, and then asks
  // `get` for the plugin. That is short enough to write out, so this file needs no build step.
  let packages;

  async function activate() {
    const [rendermime] = Object.values(packages["@jupyterlab/rendermime"]);
    const load = await rendermime.get();
    extend(load().RenderMimeRegistry);
  }

  const plugin = { id: "bayesrel:pictures", autoStart: true, activate };
  globalThis._JUPYTERLAB ??= {};
  globalThis._JUPYTERLAB.bayesrel = {
    init: (shared) => void (packages = shared),
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
}
