// Getting Vega onto the page. An unseen widget usually brings it, even while the kernel is busy. Where a front end
// has not run that widget, one view asks its kernel on behalf of all the others.

const SECONDS_BEFORE_ASKING = 1;
const SECONDS_BEFORE_SAYING_SO = 3;
const SECONDS_OF_SILENCE = 10;
const WAITING =
  "Waiting for the kernel to send Vega, which draws this chart. A busy kernel sends it when it is free. " +
  "If the kernel has stopped, restart it and run the cell again.";
const SILENT =
  "The chart is not drawn, because the kernel did not send Vega, which draws it. " +
  "Restart the kernel if it has stopped, and run the cell again.";

// Each view has its own copy of this module, so the open requests are kept on the page. There is one for each kernel
// at most, so that a dead kernel cannot hold up another notebook.
const requests = (globalThis.bayesrelRequests ??= new Map());

// A front end that does not show its kernel gets the benefit of the doubt.
function mayBeBusy(model) {
  const kernel = model.widget_manager?.kernel;
  return kernel === undefined || kernel?.status === "busy";
}

async function runModule(text) {
  const url = URL.createObjectURL(new Blob([text], { type: "text/javascript" }));
  await import(url).finally(() => URL.revokeObjectURL(url));
}

// Calls `ready` once Vega is there, and until then `say` with any news. Returns a function that stops waiting.
function whenVegaArrives(model, ready, say) {
  const library = model.get("library");
  let [waited, silence, asked] = [0, 0, false];

  function tick() {
    waited += 1;
    silence = mayBeBusy(model) ? 0 : silence + 1;
    if (silence >= SECONDS_OF_SILENCE) {
      withdraw();
      say(SILENT);
    } else if (waited >= SECONDS_BEFORE_SAYING_SO) {
      say(WAITING);
    }
    if (waited >= SECONDS_BEFORE_ASKING && !asked && !requests.has(library)) ask();
  }

  function ask() {
    asked = true;
    requests.set(library, ask);
    model.send({ want: "vega" });
  }

  function withdraw() {
    if (requests.get(library) === ask) requests.delete(library);
  }

  async function receive(message) {
    if (!asked || globalThis.bayesrelEmbed) return;
    try {
      if (message.error) throw new Error(message.error);
      await runModule(message.vega);
    } catch (error) {
      clearInterval(timer);
      withdraw();
      say(`The chart is not drawn, because Vega could not be loaded: ${error.message}`);
    }
  }

  function arrive() {
    stop();
    say("");
    ready();
  }

  function stop() {
    clearInterval(timer);
    withdraw();
    model.off("msg:custom", receive);
    globalThis.removeEventListener("bayesrel-vega", arrive);
  }

  const timer = setInterval(tick, 1000);
  model.on("msg:custom", receive);
  globalThis.addEventListener("bayesrel-vega", arrive);
  // A front end that builds widgets only on demand can build the unseen one without waiting for the kernel.
  Promise.resolve()
    .then(() => model.widget_manager.get_model(library))
    .catch(() => {}); // The request to the kernel follows.
  return stop;
}
