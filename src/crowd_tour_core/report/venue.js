// The venue from above. Each view here and in charts.js is an element with a function that shows a moment in it.

const WIDTH = 700; // of the drawing, in its own units
const MAX_NAMES = 80;

function venueView(run) {
  const [left, bottom, right, top] = data.view;
  const scale = WIDTH / Math.max(right - left, top - bottom);
  const at = ([x, y]) => [(x - left) * scale, (top - y) * scale];
  const size = (metres, least) => Math.max(metres * scale, least);

  const reachedAt = new Map([[run.steps[0].from, 0]]);
  for (const step of run.steps) {
    if (travels(step) && step.outcome === "done" && !reachedAt.has(step.to)) reachedAt.set(step.to, step.arrive);
  }
  for (const { name, transit } of data.nodes) if (transit) reachedAt.delete(name);
  const stops = data.nodes.filter(({ transit }) => !transit);
  const edges = data.edges.map((ends) => svg("path", { class: "edge", d: `M${ends.map((end) => at(data.nodes[end].xy)).join("L")}` }));
  const nodes = data.nodes.map(({ name, xy }) => {
    const [cx, cy] = at(xy);
    return svg("circle", { cx, cy, r: reachedAt.has(name) ? size(0.3, 4) : 2, "stroke-width": 2 }, svg("title", {}, name));
  });
  const named = [...stops].sort((a, b) => reachedAt.has(b.name) - reachedAt.has(a.name)).map(({ name, xy }) => [name, ...at(xy)]);
  const names = labels(named, stops.length > 15 ? 10 : 13, size(0.3, 4) + 6);
  const trail = svg("path", { class: "trail", "stroke-width": size(0.1, 1.5) });
  const people = svg("path", { class: "people", "stroke-width": size(0.38, 4) });
  const audience = run.audience ? [svg("path", { class: "people audience", "stroke-width": size(0.42, 5) })] : [];
  const robot = svg("circle", { class: "robot", r: size(0.48, 7), "stroke-width": 2.5 });
  const [width, height] = at([right, bottom]);
  const drawing = svg("svg", { width, height }, [...floorImage(at, scale), ...edges, trail, ...nodes, ...names, people, ...audience, robot]);

  function show(time, lead) {
    const { frame, next, part } = momentOf(run, time);
    const shades = (lead ? frame?.forecasts[lead] : frame)?.shades;
    edges.forEach((edge, number) => {
      const width = shades ? size(0.45, 4) * (1 + (1.6 * shades[number]) / (data.shades.length - 1)) : 1;
      filled(edge, { stroke: shades ? data.shades[shades[number]] : "#aab8c6", "stroke-width": width });
    });
    people.setAttribute("d", positions(frame, next, part).map((xy) => `M${at(xy)}h0`).join(""));
    for (const dots of audience) dots.setAttribute("d", visitorsAt(run.audience, time).map((xy) => `M${at(xy)}h0`).join(""));
    const way = wayUntil(run.way, time).map(at);
    trail.setAttribute("d", `M${way.join("L")}`);
    filled(robot, { cx: way.at(-1)[0], cy: way.at(-1)[1] });
    data.nodes.forEach(({ name }, number) => {
      const state = !reachedAt.has(name) ? "" : reachedAt.get(name) <= time + 1e-6 ? "reached" : "ahead";
      nodes[number].setAttribute("class", `node ${state}`);
    });
  }
  const attributes = { class: "venue", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The venue from above" };
  return { element: svg("svg", attributes, drawing), show };
}

// Texts for [name, x, y]. One that would cover an earlier one is left to its node's tooltip.
function labels(named, height, rise) {
  const kept = [];
  for (const [name, x, y] of named) {
    const half = 0.3 * height * name.length;
    const covers = (other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 1.3 * height;
    if (kept.length < MAX_NAMES && !kept.some(covers)) kept.push({ name, x, y, half });
  }
  return kept.map(({ name, x, y }) => svg("text", { x, y: y - rise, "font-size": height }, name));
}

function floorImage(at, scale) {
  if (!data.floor) return [];
  const { source, size, origin, degrees } = data.floor;
  const transform = `translate(${at(origin)}) scale(${scale},${-scale}) rotate(${degrees})`;
  return [svg("image", { href: source, width: size[0], height: size[1], preserveAspectRatio: "none", transform })];
}

// The crowd's frames on either side of a time, and how far it is from one to the next.
function momentOf(run, time) {
  const crowd = data.crowds[run.crowd];
  if (!crowd) return {};
  const place = (run.start + time - crowd.first) / crowd.stride;
  return { frame: crowd.frames[Math.floor(place)], next: crowd.frames[Math.floor(place) + 1], part: place % 1 };
}

function positions(frame, next, part) {
  const later = new Map(next?.ids.map((id, row) => [id, row]));
  return (frame?.ids ?? []).map((id, row) =>
    [0, 1].map((axis) => {
      const from = frame.cm[2 * row + axis];
      return (later.has(id) ? from + part * (next.cm[2 * later.get(id) + axis] - from) : from) / 100;
    }),
  );
}

function visitorsAt({ stride, cm }, time) {
  const place = Math.min(time / stride, cm.length - 1);
  const [before, after] = [cm[Math.floor(place)], cm[Math.ceil(place)]];
  return before.map((xy, row) => xy.map((from, axis) => (from + (place % 1) * (after[row][axis] - from)) / 100));
}

// The robot's positions up to a time. The last is where it is then.
function wayUntil(way, time) {
  const ahead = way.findIndex(([when], row) => row > 0 && when > time);
  const places = way.slice(0, ahead < 0 ? way.length : ahead).map(([, x, y]) => [x, y]);
  if (ahead < 0 || time <= way[ahead - 1][0]) return places;
  const [[t0, x0, y0], [t1, x1, y1]] = [way[ahead - 1], way[ahead]];
  const part = (time - t0) / (t1 - t0);
  return [...places, [x0 + part * (x1 - x0), y0 + part * (y1 - y0)]];
}
