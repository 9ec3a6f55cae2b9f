// JupyterLite's worker runs this script in place of pyodide.js. It downloads all of Python at once, counting the
// bytes, and then starts Pyodide from those files. The page hears of each step, in python.js.

self.loadPyodide = async (options) => {
  try {
    const files = await downloadAll(options.indexURL);
    report({ state: "starting" });
    const pyodide = await startFrom(files, options);
    report({ state: "loaded" });
    return pyodide;
  } catch (error) {
    report({ state: "failed", reason: error.message });
    throw error;
  }
};

function report(news) {
  self.postMessage({ bayesrel: news });
}

// Returns a map from each file's address to its content.
async function downloadAll(folder) {
  const listing = await download(new URL("sizes.json", folder), () => {});
  const sizes = JSON.parse(await listing.text());
  const total = Object.values(sizes).reduce((sum, size) => sum + size, 0);
  let received = 0;

  function count(bytes) {
    received += bytes;
    report({ state: "downloading", received, total });
  }

  count(0);
  const downloads = Object.keys(sizes).map(async (name) => {
    const address = new URL(name, folder);
    return [address.href, await download(address, count)];
  });
  return new Map(await Promise.all(downloads));
}

async function download(address, count) {
  const counter = new TransformStream({
    transform(chunk, stream) {
      count(chunk.length);
      stream.enqueue(chunk);
    },
  });
  try {
    // The browser's copy is used once the host confirms it, since a new build keeps the same file names.
    const response = await fetch(address, { cache: "no-cache" });
    if (!response.ok) throw new Error(`the host answered ${response.status}`);
    return await new Response(response.body.pipeThrough(counter)).blob();
  } catch (error) {
    const name = address.pathname.split("/").at(-1);
    throw new Error(`The download of ${name} failed (${error.message}). Check your connection.`);
  }
}

async function startFrom(files, options) {
  const fetchFromHost = self.fetch;
  const copies = new Map();
  for (const [address, content] of files) {
    // A browser compiles WebAssembly only if it is labelled so.
    const type = address.endsWith(".wasm") ? "application/wasm" : "";
    copies.set(address, URL.createObjectURL(new Blob([content], { type })));
  }
  // Pyodide's settings pass through, so each package is still checked against the lock file.
  self.fetch = (address, settings) => fetchFromHost(copies.get(String(address)) ?? address, settings);
  try {
    importScripts(new URL("pyodide.js", options.indexURL)); // This replaces our loadPyodide with the real one.
    const pyodide = await self.loadPyodide(options);
    await loadPackages(pyodide, options.indexURL);
    // Most lessons begin with this slow import, which is better done while the reader is still reading.
    pyodide.runPython("import scipy.stats");
    return pyodide;
  } finally {
    self.fetch = fetchFromHost;
    copies.forEach((copy) => URL.revokeObjectURL(copy));
  }
}

// Loads every package in the lock file. By itself, Pyodide would only log a failure.
async function loadPackages(pyodide, folder) {
  const errors = [];
  const lock = await (await fetch(new URL("pyodide-lock.json", folder))).json();
  await pyodide.loadPackage(Object.keys(lock.packages), { errorCallback: (error) => errors.push(error) });
  if (errors.length) throw new Error(errors.join(" "));
}
