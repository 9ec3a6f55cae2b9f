// Paper cannot be unfolded, so open every hint and note for printing, and fold them again afterwards.

addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("article details:not([open])");
  for (const details of folded) {
    details.open = true;
  }
  const foldAgain = () => {
    for (const details of folded) {
      details.open = false;
    }
  };
  addEventListener("afterprint", foldAgain, { once: true });
});
