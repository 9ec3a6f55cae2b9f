// Code, tables and the longest formulas scroll in their own boxes. Show when one has more, and let a keyboard reach it.

/** Set the classes that book.css fades a box's edges by. */
function markScrolling(box) {
  const hidden = box.scrollWidth - box.clientWidth;
  const slack = 1; // Widths are rounded to whole pixels.
  box.classList.toggle("more-left", box.scrollLeft > slack);
  box.classList.toggle("more-right", hidden - box.scrollLeft > slack);
  if (hidden > 0) {
    box.tabIndex = 0;
  } else {
    box.removeAttribute("tabindex");
  }
}

addEventListener("DOMContentLoaded", () => {
  const observer = new ResizeObserver((changes) => changes.forEach((change) => markScrolling(change.target)));
  for (const box of document.querySelectorAll("article :is(pre, .table-wrapper, .math-wrapper, .text_html)")) {
    observer.observe(box);
    box.addEventListener("scroll", () => markScrolling(box));
  }
});
