// The bar above JupyterLab: a link back to the book, and news of Python.

const BOOK = new URL("../../../", import.meta.url);
const MARKUP = `
  <a>Back to the book</a>
  <span role="status"></span>
  <progress aria-label="Download of Python" hidden></progress>
  <span class="bayesrel-count" aria-hidden="true"></span>
  <button type="button" hidden>Try again</button>`;

function megabytes(bytes) {
  return Math.round(bytes / 1e6);
}

export function showBar(site) {
  const bar = document.createElement("nav");
  bar.id = "bayesrel-bar";
  bar.setAttribute("aria-label", "The course");
  bar.innerHTML = MARKUP;
  document.body.prepend(bar);
  const [link, status, progress, count, retry] = bar.children;
  retry.addEventListener("click", () => location.reload());
  new ResizeObserver(makeRoom).observe(bar);

  // JupyterLab lays itself out again only when the window changes size.
  function makeRoom() {
    document.body.style.setProperty("--bayesrel-bar-height", `${bar.offsetHeight}px`);
    window.dispatchEvent(new Event("resize"));
  }

  // A notebook of the reader's own has no page in the book, so it leads to the front page.
  function linkTo(path) {
    const hasPage = site.pages.includes(path);
    link.href = new URL(hasPage ? `lessons/${path.replace(/\.ipynb$/, ".html")}` : "index.html", BOOK);
  }

  // The state is one of "opening", "reading", "downloading", "starting", "ready" and "failed".
  function say(state, news) {
    bar.dataset.state = state;
    if (status.textContent !== news) status.textContent = news; // A screen reader would repeat it.
    progress.hidden = count.hidden = state !== "downloading";
    retry.hidden = state !== "failed";
  }

  // The count is outside the status, so that a screen reader does not read out every megabyte.
  function showDownload(received, total) {
    say("downloading", "Downloading Python.");
    progress.max = total;
    progress.value = received;
    count.textContent = `${megabytes(received)} of ${megabytes(total)} MB`;
  }

  function isOpening() {
    return bar.dataset.state === "opening";
  }

  linkTo(new URLSearchParams(location.search).get("path"));
  say("opening", `Opening the notebook. Python (${megabytes(site.bytes)} MB) comes next.`);
  return { isOpening, linkTo, say, showDownload };
}
