// Starts a deck: MathJax sets its formulas, each slide is made to fit, and then reveal.js shows them.

// The same size as a sheet in slides.css. reveal.js scales it to the screen.
const SIZE = { width: 1280, height: 720 };
const SHRINK_STEP = 0.03;
const SMALLEST_SCALE = 0.5;

function overflows(box) {
  return box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;
}

// Sizes a listing so that its longest line fits, and leaves the prose around it as it is.
function fitWidth(listing) {
  const size = parseFloat(getComputedStyle(listing).fontSize);
  const room = listing.clientWidth - 2 * parseFloat(getComputedStyle(listing).paddingLeft);
  listing.style.setProperty("--fitting-size", `${(size * room) / listing.firstChild.offsetWidth}px`);
}

// Makes a full slide's lettering smaller until all of it shows.
function fit(body) {
  body.querySelectorAll("pre").forEach(fitWidth);
  let scale = 1;
  while (overflows(body) && scale > SMALLEST_SCALE) {
    scale -= SHRINK_STEP;
    body.style.setProperty("--scale", scale);
  }
}

async function start() {
  await MathJax.startup.defaultPageReady();
  // The speaker's window lacks the style that hides this copy of each formula, and would show both.
  document.querySelectorAll(".notes mjx-assistive-mml").forEach((copy) => copy.remove());
  document.querySelectorAll(".body").forEach(fit);
  await Reveal.initialize({
    ...SIZE,
    margin: 0,
    center: false,
    hash: true,
    slideNumber: "c/t",
    transition: "none",
    controlsTutorial: false,
    scrollActivationWidth: null,
    plugins: [RevealNotes],
  });
}

// An explorer's control keeps the focus after a click, and would then take the keys that turn the slides.
addEventListener("pointerup", (event) => event.target.closest(".explorer-controls :is(input, button)")?.blur());

// A formula in SVG carries its own letters, so it also shows in the speaker's window.
globalThis.MathJax = {
  svg: { fontCache: "local" },
  options: { enableMenu: false },
  startup: { pageReady: start },
};
