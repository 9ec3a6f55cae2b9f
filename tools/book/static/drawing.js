// Draws a stored chart or explorer with `render`, from the notebook's own view.js.
// It follows loading.js, view.js, narrow.js and controls.js, in one module.

// Stands in for the widget's model, through which a kernel would send the chart and its frames.
function pageModel(state) {
  const events = new EventTarget();
  return {
    get: (name) => state[name],
    set(name, value) {
      if (state[name] === value) return;
      state[name] = value;
      events.dispatchEvent(new Event(`change:${name}`));
    },
    on: (event, listener) => events.addEventListener(event, listener),
  };
}

// A stored frame, as a kernel would send it. Its lines name their columns by their stretches of `numbers`.
function frameAt(explorer, places) {
  const sizes = explorer.controls.map((control) => control.readouts.length);
  const index = places.reduce((earlier, place, axis) => earlier * sizes[axis] + place, 0);
  const frame = explorer.frames[index];
  const datasets = {};
  for (const [name, lines] of Object.entries(frame.datasets)) {
    datasets[name] = lines.map((line) => {
      const [series, number, length, ...starts] = explorer.lines[line];
      const values = new Float64Array(length * starts.length);
      starts.forEach((start, field) => values.set(explorer.numbers.subarray(start, start + length), field * length));
      const letters = Array.from(new Uint8Array(values.buffer), (byte) => String.fromCharCode(byte));
      return [series, number, starts.length, btoa(letters.join(""))];
    });
  }
  return { ...frame, datasets };
}

function controlPanel(explorer, model) {
  const places = [];
  const controls = explorer.controls.map((description, axis) =>
    CONTROLS[description.kind](description, (place) => move(axis, place)),
  );

  function show() {
    controls.forEach((control, axis) => control.show(places[axis]));
    model.set("frame", frameAt(explorer, places));
  }

  function move(axis, place) {
    places[axis] = place;
    // A menu of presets moves other controls too.
    Object.assign(places, explorer.controls[axis].moves?.[place]);
    show();
  }

  function reset() {
    for (const control of controls) control.stop?.();
    explorer.controls.forEach((description, axis) => (places[axis] = description.opening));
    show();
  }

  reset();
  const boxes = controls.map((control) => control.box);
  const buttons = boxes.filter((box) => box.tagName === "BUTTON");
  const others = boxes.filter((box) => !buttons.includes(box));
  const row = element("div", { className: "explorer-buttons" }, ...buttons, button("Reset", reset));
  const properties = { className: "explorer-controls", role: "group", ariaLabel: `Controls: ${explorer.description}` };
  return element("div", properties, ...others, row);
}

// Draws the picture in its box. Returns a function that fits it to a narrow width, or with none, to its own width.
export function draw(box, picture, themes, alt) {
  const model = pageModel({ spec: "", frame: {}, description: picture.description ?? alt, themes });
  const view = element("div");
  const drawn = element("div", { className: "picture-drawn" }, view);
  if (picture.controls) drawn.prepend(controlPanel(picture, model));
  box.append(drawn);

  // The still picture stays until there is something to take its place.
  const firstDrawing = new MutationObserver(() => {
    if (!view.querySelector("svg .role-mark")) return;
    box.classList.add(picture.controls ? "picture-moves" : "picture-redrawn");
    firstDrawing.disconnect();
  });
  firstDrawing.observe(view, { childList: true, subtree: true });
  render({ model, el: view });

  return (width) => model.set("spec", JSON.stringify(width ? narrowed(picture.spec, width) : picture.spec));
}
