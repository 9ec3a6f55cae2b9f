// Turns a chart on the page into a PNG. Unlike an SVG, that also shows in a notebook that Jupyter does not trust.

const PIXELS_PER_POINT = 1.5; // As in the lessons' own pictures.

// The latest picture of each chart, since most charts do not change from one save to the next.
const latest = new WeakMap();

// The picture of the one chart in an output, or nothing if the output holds several or has not drawn it.
export async function pictureOf(output) {
  const charts = output.querySelectorAll(".bayesrel-view:not(.bayesrel-error) svg.marks");
  if (charts.length !== 1 || output.querySelector(".bayesrel-workbench")) return undefined;
  const [chart] = charts;
  const svg = new XMLSerializer().serializeToString(chart);
  if (latest.get(chart)?.svg !== svg) {
    // A picture that cannot be made must never stop the reader's work from being saved.
    latest.set(chart, { svg, picture: draw(svg).catch(() => undefined) });
  }
  return latest.get(chart).picture;
}

async function draw(svg) {
  const image = new Image();
  await new Promise((resolve, reject) => {
    image.onload = resolve;
    image.onerror = reject;
    image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  });
  const canvas = document.createElement("canvas");
  canvas.width = image.width * PIXELS_PER_POINT;
  canvas.height = image.height * PIXELS_PER_POINT;
  const pen = canvas.getContext("2d");
  // The chart's ink suits the present theme, so it takes that theme's paper with it.
  pen.fillStyle = getComputedStyle(document.body).getPropertyValue("--jp-layout-color0");
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(image, 0, 0, canvas.width, canvas.height);
  const [, png] = canvas.toDataURL("image/png").split(",");
  return png && { png, width: image.width };
}
