// Saves a notebook soon after any of its cells changes. JupyterLab alone would wait for two minutes.

const MILLISECONDS_TO_SAVE = 400;
const MILLISECONDS_OF_STILLNESS = 800;
const SET_BY_THE_KERNEL = ["kernelspec", "language_info"];

export function savePromptly(panel) {
  const { context, model } = panel;
  let touched = false;
  let waiting = false;
  let saving = Promise.resolve();
  let drawing;

  // One save covers every change made while it waited, and two saves never overlap.
  function saveSoon() {
    touched = true;
    if (waiting) return;
    waiting = true;
    setTimeout(() => (saving = saving.then(save)), MILLISECONDS_TO_SAVE);
  }

  async function save() {
    waiting = false;
    if (!context.isDisposed) await context.save().catch(() => {}); // JupyterLab tells the reader what went wrong.
  }

  function watchCells() {
    for (const cell of model.cells) cell.contentChanged.connect(saveSoon); // Connecting twice does no harm.
  }

  watchCells();
  model.cells.changed.connect(watchCells);
  model.cells.changed.connect(saveSoon);

  // A chart is drawn after its cell has run, and again when a control moves. Its picture is saved once it is still.
  const charts = new MutationObserver((changes) => {
    if (!changes.some(({ target }) => target.closest(".bayesrel-view"))) return;
    clearTimeout(drawing);
    drawing = setTimeout(saveSoon, MILLISECONDS_OF_STILLNESS);
  });
  charts.observe(panel.node, { childList: true, subtree: true });
  panel.disposed.connect(() => charts.disconnect());

  // A saved copy hides any newer lesson on the site, so a lesson that was only read must not count as changed.
  model.metadataChanged.connect((_, { key }) => {
    if (SET_BY_THE_KERNEL.includes(key) && !touched) queueMicrotask(() => (model.dirty = false));
  });
}
