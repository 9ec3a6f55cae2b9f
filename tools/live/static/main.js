// What the course adds to JupyterLite's page. The page runs this module before it loads JupyterLab itself.

import { keepAddressInStep, openFromAddress } from "./address.js";
import { showBar } from "./bar.js";
import { mendStoredNotebooks, rememberCode } from "./pictures.js";
import { watchPython } from "./python.js";
import { stayPutOnRunAll } from "./run-all.js";
import { savePromptly } from "./saving.js";
import site from "./site.js"; // The build writes this one.

const style = document.head.appendChild(document.createElement("link"));
style.rel = "stylesheet";
style.href = new URL("page.css", import.meta.url);

const bar = showBar(site);
watchPython(bar);

function extend(app) {
  mendStoredNotebooks(app);
  stayPutOnRunAll(app);
  app.docRegistry.addWidgetExtension("Notebook", { createNew: prepare });
  app.restored.then(async () => {
    await openFromAddress(app, site.start);
    keepAddressInStep(app, bar.linkTo);
  });
}

// JupyterLab calls this for each notebook that it opens.
function prepare(panel, context) {
  context.ready.then(() => {
    if (![...panel.model.cells].some((cell) => cell.type === "code")) leavePythonOff(context.sessionContext);
    rememberCode(panel);
    savePromptly(panel);
  });
}

// The glossary has no code, so it is not worth a download and a kernel.
function leavePythonOff(session) {
  session.kernelPreference = { ...session.kernelPreference, shouldStart: false };
  if (bar.isOpening()) bar.say("reading", "");
}

// JupyterLite assigns its application to this name just before starting it, so nothing has been opened yet.
Object.defineProperty(window, "jupyterapp", {
  configurable: true,
  set(app) {
    Object.defineProperty(window, "jupyterapp", { value: app });
    extend(app);
  },
});
