function play(root, film) {
  "use strict";
  // A film lasts at least this many seconds, and shows at most this many pictures in each.
  const SECONDS = 12, RATE = 30;
  const [picture, button, slider, readout, cursor] = ["svg", "button", "input", "output", ".cursor"].map((name) => root.querySelector(name));
  const [liquid, trace, clock] = root.querySelector(".actors").children;
  const count = film.floors.length, last = film.times.length - 1, [left, right] = film.across;
  const wrapped = (place) => ((place % count) + count) % count;
  const digits = (value, figures) => String(Number(value.toPrecision(figures)));
  const quantity = (value, unit) => `${(value / unit.size).toPrecision(4)} ${unit.name}`;
  let position = last, pointer = null, request = null;

  for (const field of film.fields) {
    const bytes = atob(field.steps);
    field.at = (frame, column) => {
      const at = 2 * (frame * count + column), [least, most] = field.ranges[frame];
      return least + ((most - least) * (bytes.charCodeAt(at) + 256 * bytes.charCodeAt(at + 1))) / 65535;
    };
  }

  function moment() {
    const before = Math.floor(position), after = Math.min(before + 1, last), share = position - before;
    const mixed = (values) => values[before] + share * (values[after] - values[before]);
    return { before, after, share, shift: film.shifts[before] ?? 0, offset: mixed(film.camera), time: mixed(film.times) };
  }

  // Each of the two snapshots is moved with its waves, and then they are mixed.
  function value(field, { before, after, share, shift }, place) {
    const departure = (frame, x) => {
      if (film.wraps) x = wrapped(x);
      else if (x < 0 || x > count - 1) return null;
      const [a, b] = [0, 1].map((next) => (Math.floor(x) + next) % count).map((at) => field.at(frame, at) - field.rest[at]);
      return a + (b - a) * (x % 1);
    };
    const old = departure(before, place - share * shift), next = departure(after, place + (1 - share) * shift);
    const mixed = old === null || next === null ? old ?? next ?? 0 : old + share * (next - old);
    return Math.min(Math.max(field.rest[Math.floor(wrapped(place))] + mixed, field.range[0]), field.range[1]);
  }

  function points(heights) {
    const all = heights.map((y, column) => [left + ((column + 0.5) * (right - left)) / count, y]);
    return [[left, heights[0]], ...all, [right, heights[count - 1]]].map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`);
  }
  const floor = points(film.floors).reverse().join("L");

  function describe(now) {
    cursor.setAttribute("visibility", pointer === null ? "hidden" : "visible");
    if (pointer === null) return "Point at the pipe for its values.";
    const column = Math.round(wrapped(pointer + now.offset)) % count;
    cursor.setAttribute("transform", `translate(${left + ((pointer + 0.5) * (right - left)) / count} 0)`);
    const values = film.fields.map((field) => value(field, now, column));
    const steps = film.holdups.length - 1, depth = Math.min(Math.max(values[0] / film.heights[column], 0), 1) * steps;
    const step = Math.min(Math.floor(depth), steps - 1);
    const holdup = film.holdups[step] + (depth - step) * (film.holdups[step + 1] - film.holdups[step]);
    const parts = film.fields.map((field, at) => `${field.name} ${digits(values[at], field.unit === "Pa" ? 6 : 4)} ${field.unit}`);
    const remarks = [now.share > 0 && "between snapshots", film.cells > count && `means over ${digits(film.cells / count, 2)} cells`].filter(Boolean);
    const x = quantity(((column + 0.5) * film.length) / count, film.distance);
    return `x = ${x}, t = ${quantity(now.time, film.clock)}: holdup ${digits(holdup, 4)}, ${parts.join(", ")}${remarks.length ? ` (${remarks.join("; ")})` : ""}`;
  }

  function draw() {
    const now = moment(), levels = film.floors.map((_, column) => value(film.fields[0], now, column + now.offset));
    liquid.setAttribute("d", `M${points(levels.map((level, at) => film.floors[at] - film.zoom * level)).join("L")}L${floor}Z`);
    trace.setAttribute("d", `M${points(levels.map((level) => film.trace[0] + film.trace[1] * level)).join("L")}`);
    clock.textContent = quantity(now.time, film.clock);
    slider.value = Math.round(position * film.between);
    slider.setAttribute("aria-valuetext", clock.textContent);
    readout.textContent = describe(now);
  }

  function stop(at) {
    cancelAnimationFrame(request);
    [request, position, button.textContent] = [null, at, "Play"];
    draw();
  }

  // A slow machine plays more slowly, since skipping pictures could turn the waves around.
  function advance(then, now) {
    position += Math.min((now - (then ?? now)) / 1000, 1 / RATE) * Math.min(last / SECONDS, RATE / film.between);
    if (position >= last) return stop(last);
    draw();
    request = requestAnimationFrame((next) => advance(now, next));
  }

  button.onclick = () => {
    if (request !== null) return stop(Math.round(position));
    [position, button.textContent] = [position < last ? position : 0, "Pause"];
    request = requestAnimationFrame((now) => advance(null, now));
  };
  slider.oninput = () => stop(slider.value / film.between);
  picture.onpointermove = picture.onpointerdown = (event) => {
    const x = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse()).x;
    pointer = x >= left && x < right ? Math.floor(((x - left) / (right - left)) * count) : null;
    readout.textContent = describe(moment());
  };
  picture.onpointerleave = () => {
    pointer = null;
    readout.textContent = describe(moment());
  };
  draw();
}
