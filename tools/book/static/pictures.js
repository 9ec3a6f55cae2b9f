// Brings a page's pictures to life as they come near the view. An explorer gets its controls, and on a narrow screen
// a chart is drawn again to fit. The classes and the files that this reads are made by tools/book/pictures.py.

(() => {
  const FOLDER = new URL("pictures/", document.currentScript.src);
  const NEAR = "300px";
  // A picture's lettering is 11 px high. At this scale it is still over 9 px.
  const SMALLEST_SCALE = 0.84;

  const waiting = new Map();
  let library;

  // A page that is opened from disk may not fetch a file, but it may run a script. So each file is a script that
  // calls this function with its gzipped content.
  globalThis.bayesrelUnpack = (name, base64) => waiting.get(name)(base64);

  async function load(name) {
    const base64 = await new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = new URL(`${name}.js`, FOLDER);
      script.onerror = () => reject(new Error(`${script.src} could not be loaded.`));
      waiting.set(name, resolve);
      document.head.append(script);
    });
    const packed = new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]);
    const content = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).blob();
    // One line of JSON comes first, and any numbers follow it.
    const bytes = new Uint8Array(await content.arrayBuffer());
    const end = bytes.indexOf("\n".charCodeAt(0));
    const header = JSON.parse(new TextDecoder().decode(bytes.subarray(0, end)));
    return { ...header, numbers: new Float32Array(bytes.slice(end + 1).buffer) };
  }

  function importText(text) {
    return import(URL.createObjectURL(new Blob([text], { type: "text/javascript" })));
  }

  async function loadLibrary() {
    const { vega, drawing, style, themes } = await load("library");
    document.head.appendChild(document.createElement("style")).textContent = style;
    await importText(vega);
    return { ...(await importText(drawing)), themes };
  }

  // Puts a picture in a box of its own, which scrolls sideways if the picture cannot shrink any further.
  function boxed(image) {
    const still = image.closest("a") ?? image;
    const box = document.createElement("div");
    box.className = "picture";
    still.replaceWith(box);
    box.append(still);
    still.classList.add("picture-still");
    return box;
  }

  function watch(image) {
    const name = image.className.match(/\bdrawn-from-(\S+)/)?.[1];
    const isExplorer = image.classList.contains("explorer");
    const smallest = SMALLEST_SCALE * parseFloat(image.getAttribute("width") ?? image.style.width);
    const box = boxed(image);
    box.style.setProperty("--smallest", `${smallest}px`);
    let isNear = false;
    let started = false;
    let fit;

    // The width to fit, or nothing if there is room for the chart as it was designed.
    function narrowWidth() {
      return box.clientWidth < smallest ? box.clientWidth : undefined;
    }

    async function update() {
      if (!box.clientWidth) return; // It is folded away.
      box.classList.toggle("picture-narrow", Boolean(narrowWidth()));
      markScrolling(box); // From scrolling.js.
      if (!isNear) return;
      if (name && !started && (isExplorer || narrowWidth())) {
        started = true;
        library ??= loadLibrary();
        const [{ draw, themes }, picture] = await Promise.all([library, load(name)]);
        fit = draw(box, picture, themes, image.alt);
      }
      fit?.(narrowWidth());
    }

    box.addEventListener("scroll", () => markScrolling(box));
    new ResizeObserver(update).observe(box);
    const approach = new IntersectionObserver(
      (entries) => {
        isNear = entries.at(-1).isIntersecting;
        update();
      },
      { rootMargin: NEAR },
    );
    approach.observe(box);
  }

  document.querySelectorAll("img.fitted").forEach(watch);
})();
