// Fit each formula to the page. MathJax 3 cannot break a line, so a formula that is too wide is shrunk a little, or
// else cut at its joints into pieces that wrap like words. One that still does not fit scrolls in its own box.

const SMALLEST_WHOLE = 0.85; // Below this scale, a formula is easier to read in pieces.
const SMALLEST_PIECES = 0.75; // Below this one, its subscripts are too small to read.

// Where a row may be cut, from the best place to the worst. Each piece begins with its joint.
const JOINTS = [
  /(?:\\;)?(?:[=<>]|\\(?:approx|propto|sim|le|ge|leftarrow|to|Rightarrow|Longrightarrow)(?![a-zA-Z]))/y,
  /(?<=\s)(?:\\;)?[+-](?:\\;|\s)/y,
  /(?:\\;)?\\(?:times|cdot)(?![a-zA-Z])/y,
  /\\;|(?<=\s)\\text\{/y,
];
const OPENS = /^(?:[{([]|\\left|\\begin|\\\{)$/;
const CLOSES = /^(?:[})\]]|\\right|\\end|\\\})$/;

/** Cut TeX before each match of the sticky pattern `joint` that is outside all brackets and environments. */
function cut(tex, joint) {
  const pieces = [];
  let depth = 0;
  let start = 0;
  let jointEnd = 0;
  for (const token of tex.matchAll(/\\[a-zA-Z]+|\\?./gs)) {
    joint.lastIndex = token.index;
    if (depth === 0 && token.index >= jointEnd && joint.test(tex)) {
      pieces.push(tex.slice(start, token.index));
      start = token.index;
      jointEnd = joint.lastIndex;
    }
    depth += OPENS.test(token[0]) - CLOSES.test(token[0]);
  }
  pieces.push(tex.slice(start));
  return pieces.filter((piece) => piece.trim());
}

/** Like `cut`, but the joints are dropped. */
function split(tex, joint) {
  const pieces = cut(tex, joint).map((piece) => {
    joint.lastIndex = 0;
    return piece.replace(joint, "");
  });
  return pieces.filter((piece) => piece.trim());
}

function span(className, children) {
  const element = document.createElement("span");
  element.className = className;
  element.append(...children);
  return element;
}

/** Typeset TeX as pieces within pieces, so that the browser breaks it at the best joint that will do. */
function inPieces(tex, style, level = 0) {
  if (level === JOINTS.length) {
    // Empty groups give an operator at either end its usual space. A minus with no space after it is only a sign.
    const before = /^\s*-\S/.test(tex) ? "" : "{}";
    return span("formula-piece", [MathJax.tex2chtml(`${style} ${before}${tex} {}`, { display: false })]);
  }
  const pieces = cut(tex, JOINTS[level]).map((piece) => inPieces(piece, style, level + 1));
  return pieces.length === 1 ? pieces[0] : span("formula-piece", pieces);
}

/** One row of a display: its phrases are parted by wide spaces, and words in a column of their own are a remark. */
function row(tex) {
  const phrases = split(tex, /&&/y).flatMap((column, place) =>
    split(column, /\\q?quad/y).map((phrase) => {
      const isRemark = place > 0 && column.includes("\\text");
      const element = inPieces(split(phrase, /&/y).join(" "), "\\displaystyle");
      element.classList.add(isRemark ? "formula-remark" : "formula-phrase");
      return element;
    }),
  );
  return span("formula-row", phrases);
}

/** A formula that can wrap. */
function broken({ math, display }) {
  if (!display) {
    return inPieces(math, "");
  }
  // Sphinx wraps a display that has several rows in `split`.
  const rows = math.replace(/\\(?:begin|end)\{(?:split|aligned)\}/g, "");
  return span("formula-rows", split(rows, /\\\\(?:\[\w+\])?/y).map(row));
}

function widest(element) {
  return Math.max(...Array.from(element.querySelectorAll("mjx-math"), (math) => math.getBoundingClientRect().width));
}

/** Show a formula whole or in pieces, at the scale that fits the width of its box. */
function fit(formula) {
  const { item, holder, box } = formula;
  holder.style.fontSize = "";
  holder.replaceChildren(item.typesetRoot);
  const room = box.clientWidth - 1; // That width is rounded, perhaps upwards.
  let scale = room / widest(holder);
  if (room <= 0 || scale >= 1) {
    return;
  }
  if (scale < SMALLEST_WHOLE) {
    formula.pieces ??= broken(item);
    holder.replaceChildren(formula.pieces);
    const indent = item.display ? parseFloat(getComputedStyle(holder).fontSize) : 0;
    scale = Math.max(SMALLEST_PIECES, room / (widest(holder) + indent));
  }
  holder.style.fontSize = `${Math.floor(100 * Math.min(scale, 1))}%`;
}

/** Fit every formula now, and again whenever the page's width changes. */
async function fitFormulas() {
  await MathJax.startup.promise;
  await document.fonts.ready;
  const formulas = Array.from(MathJax.startup.document.math, (item) => ({
    item,
    holder: item.typesetRoot.parentElement,
    box: item.typesetRoot.closest(".math-wrapper, p"),
  })).filter(({ holder, box }) => box && holder.matches(".math"));

  const fitAll = () => {
    // Measure them all before changing any, since each change makes the browser lay the page out again.
    const unsettled = formulas.filter(
      ({ holder, box }) => holder.style.fontSize || widest(holder) > box.clientWidth - 1,
    );
    unsettled.forEach(fit);
    document.querySelectorAll(".math-wrapper").forEach(markScrolling);
  };
  fitAll();

  let width = innerWidth;
  addEventListener("resize", () => {
    // A phone's height changes as it scrolls, which is no reason to start again.
    if (innerWidth !== width) {
      width = innerWidth;
      fitAll();
    }
  });
}

/** Settles once the mathematics is typeset and fitted. Sphinx loads MathJax only on pages that need it. */
const formulasFitted = new Promise((resolve) => addEventListener("load", resolve)).then(
  () => window.MathJax?.startup && fitFormulas(),
);
