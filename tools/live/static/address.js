// The page's address names the notebook in front, so that a reload or a bookmark returns to it.
// This replaces JupyterLite's own opener, which removes the name from the address.

// Opens the notebooks that the address names, or else the start page.
export async function openFromAddress(app, start) {
  const paths = new URLSearchParams(location.search).getAll("path");
  let opened = false;
  for (const path of paths) {
    try {
      await app.commands.execute("docmanager:open", { path });
      opened = true;
    } catch {
      app.commands.execute("apputils:notify", {
        message: `There is no ${path} on this site or in this browser.`,
        type: "warning",
        options: { autoClose: false },
      });
    }
  }
  if (!opened) await app.commands.execute("docmanager:open", { path: start });
  makeRoomToRead(app);
}

// On a phone, the list of files would cover the lesson, and the Launcher would take half of the row of tabs.
function makeRoomToRead(app) {
  app.shell.collapseLeft();
  const launcher = [...app.shell.widgets("main")].find(({ id }) => id.startsWith("launcher"));
  launcher?.dispose();
}

// Writes the front notebook's path into the address whenever it changes, and tells `notify` of it too.
export function keepAddressInStep(app, notify) {
  function update() {
    const context = app.shell.currentWidget?.context;
    if (!context) return;
    const address = new URL(location);
    address.searchParams.set("path", context.path);
    history.replaceState(history.state, "", address);
    notify(context.path);
    context.pathChanged.connect(update); // Connecting twice does no harm.
  }

  app.shell.currentChanged.connect(update);
  update();
}
