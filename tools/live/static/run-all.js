// Run All would select the last cell and scroll to it, which shows the reader the lesson's answer.

const COMMANDS = ["notebook:run-all-cells", "notebook:run-all-below"];

export function stayPutOnRunAll(app) {
  const execute = app.commands.execute.bind(app.commands);
  app.commands.execute = (command, ...rest) => {
    const notebook = app.shell.currentWidget?.content;
    if (!COMMANDS.includes(command) || !notebook?.activeCell) return execute(command, ...rest);

    const release = holdHeights(notebook);
    // The command moves the selection and asks to scroll at once, before any cell has run.
    const place = notebook.activeCellIndex;
    notebook.scrollToItem = async () => {};
    try {
      return execute(command, ...rest).finally(release);
    } finally {
      notebook.activeCellIndex = place;
      delete notebook.scrollToItem; // The method of its class shows through again.
    }
  };
}

// Every output is cleared at once, which would pull later text up past the reader. Returns a function that lets go.
function holdHeights(notebook) {
  const nodes = notebook.widgets.map((cell) => cell.node);
  const heights = nodes.map((node) => node.offsetHeight);
  nodes.forEach((node, place) => (node.style.minHeight = `${heights[place]}px`));
  return () => nodes.forEach((node) => (node.style.minHeight = ""));
}
