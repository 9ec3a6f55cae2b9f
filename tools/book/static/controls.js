// An explorer's controls on a reading page. Each holds a place in its list of values, for which frames are stored.
// A control is made from its description and a function `move(place)`, and has a `box` and a way to `show(place)`.

// A stepper whose places skip values would be over in a moment at the notebook's pace.
const FASTEST_PLAY_MILLISECONDS = 250;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(words, press) {
  return element("button", { type: "button", onclick: press }, words);
}

function slider({ label, readouts }, move) {
  const input = element("input", { type: "range", min: 0, max: readouts.length - 1, ariaLabel: label });
  const readout = element("span", { className: "explorer-readout", ariaHidden: "true" });
  input.oninput = () => move(input.valueAsNumber);
  return {
    box: element("label", { className: "explorer-slider" }, element("span", {}, label), readout, input),
    show(place) {
      input.value = place;
      input.setAttribute("aria-valuetext", readouts[place]);
      readout.textContent = readouts[place];
    },
  };
}

function stepper(description, move) {
  const last = description.readouts.length - 1;
  const position = slider(description, moveByHand);
  const step = button("Step", () => moveByHand(next()));
  const play = button("Play", () => (timer ? stop() : start()));
  let current, timer;

  function next() {
    return current === last ? 0 : current + 1;
  }

  function moveByHand(place) {
    stop();
    move(place);
  }

  function tick() {
    move(next());
    if (current === last) stop();
  }

  function start() {
    timer = setInterval(tick, Math.max(description.milliseconds, FASTEST_PLAY_MILLISECONDS));
    play.textContent = "Pause";
    tick();
  }

  function stop() {
    clearInterval(timer);
    timer = undefined;
    play.textContent = "Play";
  }

  return {
    box: element("div", { className: "explorer-stepper" }, position.box, step, play),
    show(place) {
      current = place;
      position.show(place);
    },
    stop,
  };
}

function menu({ label, readouts }, move) {
  const select = element("select", { ariaLabel: label }, ...readouts.map((words) => new Option(words)));
  select.onchange = () => move(select.selectedIndex);
  return {
    box: element("label", { className: "explorer-menu" }, element("span", {}, label), select),
    show: (place) => (select.selectedIndex = place),
  };
}

function checkbox({ label }, move) {
  const input = element("input", { type: "checkbox" });
  input.onchange = () => move(Number(input.checked));
  return {
    box: element("label", { className: "explorer-switch" }, input, label),
    show: (place) => (input.checked = place === 1),
  };
}

// The samples come round again, so the reader is told which one this is.
function sample({ label, readouts }, move) {
  const count = element("span", { className: "explorer-count" });
  let current;
  const again = button(label, () => move((current + 1) % readouts.length));
  again.append(" ", count);
  return {
    box: again,
    show(place) {
      current = place;
      count.textContent = `${place + 1} of ${readouts.length}`;
    },
  };
}

const CONTROLS = { slider, stepper, menu, checkbox, sample };
