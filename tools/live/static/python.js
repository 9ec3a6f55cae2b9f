// Follows each kernel from its download until it is ready, and tells the reader.
// A kernel lives in a worker, where loader.js sends the news.

export function watchPython(bar) {
  window.Worker = class extends Worker {
    constructor(...options) {
      super(...options);
      follow(this, bar);
    }
  };

  // JupyterLab comes in many scripts, and waits for ever if one of them is lost. Such errors do not bubble.
  window.addEventListener(
    "error",
    ({ target }) => {
      if (target instanceof HTMLScriptElement) bar.say("failed", "Part of this page could not be downloaded.");
    },
    { capture: true },
  );
}

function follow(worker, bar) {
  const sessionContext = window.jupyterapp?.shell.currentWidget?.sessionContext;
  const following = new AbortController();
  const { signal } = following;

  function finish(state, news) {
    if (!signal.aborted) bar.say(state, news);
    following.abort();
  }

  function fail(reason) {
    finish("failed", `Python could not start. ${reason}`);
  }

  // A kernel answers no request before it is ready.
  async function awaitAnswer() {
    await sessionContext?.session?.kernel?.requestKernelInfo();
    finish("ready", "Python is ready.");
  }

  function receive({ data }) {
    const news = data?.bayesrel;
    if (news?.state === "downloading") bar.showDownload(news.received, news.total);
    if (news?.state === "starting") bar.say("starting", "Python is starting.");
    if (news?.state === "loaded") awaitAnswer();
    if (news?.state === "failed") fail(news.reason);
    // This is how the worker reports an exception in the rest of the kernel's start. The last line is the cause.
    if (data?.name === "throw") fail(String(data.value?.value?.message).trim().split("\n").at(-1));
  }

  worker.addEventListener("message", receive, { signal });
  worker.addEventListener("error", () => fail("Its kernel could not be downloaded."), { signal });
}
