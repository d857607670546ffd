// Views over the whole of a tour: the timeline, the forecasts and the table of steps.

function timelineView(run, span, seek) {
  const percent = (time) => `${(100 * time) / span}%`;
  const bars = run.steps.map((step) =>
    html("div", {
      class: `step ${category(step)}`,
      style: `left:${percent(step.depart)};width:${percent(step.arrive - step.depart)}`,
      title: `${describe(step)}, ${seconds(step.arrive - step.depart)}`,
    }),
  );
  const cursor = html("div", { class: "cursor" });
  const bar = html("div", { class: "timeline" }, [...bars, cursor]);
  bar.onclick = (event) => seek((span * (event.clientX - bar.getBoundingClientRect().left)) / bar.clientWidth);
  const totals = { driving: 0, waiting: 0, staying: 0, failed: 0 };
  for (const step of run.steps) totals[category(step)] += step.arrive - step.depart;
  const words = { driving: "driving", waiting: "waiting", staying: "at stops or paused", failed: "in steps that failed" };
  const parts = Object.keys(totals).filter((key) => totals[key] > 0 || key === "waiting");
  const caption = `${run.name}: ${parts.map((key) => `${seconds(totals[key])} ${words[key]}`).join(", ")}`;
  return { element: html("div", {}, [html("p", {}, caption), bar]), show: (time) => (cursor.style.left = percent(time)) };
}

function finishView(run, span) {
  const planned = run.steps.filter((step) => step.finish !== null);
  const title = `${run.name}: length of the tour, as expected at each decision`;
  if (!planned.length) {
    return { element: html("section", {}, [html("h3", {}, title), html("p", { class: "muted" }, "The record holds no estimate.")]), show() {} };
  }
  const forecast = planned.flatMap((step) => [step.depart, step.arrive].map((time) => [time, step.finish]));
  const happened = [0, run.duration].map((time) => [time, run.duration]);
  const highest = data.runs.flatMap(({ steps }) => steps).reduce((most, step) => Math.max(most, step.finish), span);
  const chart = lineChart(span, highest, " s");
  chart.plot(happened, forecast);
  const verdict = `At first it expected ${seconds(planned[0].finish)}. The tour took ${seconds(run.duration)}.`;
  return { element: html("section", {}, [html("h3", {}, title), html("p", { class: "muted" }, verdict), chart.element]), show: chart.show };
}

function occupancyView(run, span) {
  const { first, stride, frames } = data.crowds[run.crowd];
  const occupied = (frame) => [frame, ...Object.values(frame.forecasts)].map((part) => part.occupied);
  const chart = lineChart(span, Math.max(1, ...frames.filter(Boolean).flatMap(occupied)), "");
  const [title, verdict] = [html("h3"), html("p", { class: "muted" })];
  const series = (value) =>
    frames.map((frame, number) => [Math.min(span, Math.max(0, first + number * stride - run.start)), frame ? value(frame) : undefined]);
  let plotted;
  function show(time, chosen) {
    const lead = chosen || data.leads[0];
    if (lead !== plotted) {
      plotted = lead;
      chart.plot(series((frame) => frame.occupied), series((frame) => frame.forecasts[lead]?.occupied));
      const errors = frames.filter((frame) => frame?.forecasts[lead]).map((frame) => Math.abs(frame.occupied - frame.forecasts[lead].occupied));
      const mean = errors.reduce((sum, error) => sum + error, 0) / errors.length;
      title.textContent = `Edges with somebody on them, of ${data.edges.length}, and the forecast from ${lead} s before`;
      verdict.textContent = errors.length ? `From ${run.began}, this number was forecast to within ${mean.toFixed(1)} on average.` : "Nothing was recorded that early.";
    }
    chart.show(time);
  }
  return { element: html("section", {}, [title, verdict, chart.element]), show };
}

// Points are [time, value]. One without a value breaks the line.
function lineChart(span, highest, unit) {
  const x = (time) => 52 + (630 * time) / span;
  const y = (value) => 156 - (146 * value) / (1.08 * highest);
  const axes = [
    ...ticks(1.08 * highest, 5, [1, 2, 5]).flatMap((value) => [
      svg("line", { class: "grid", x1: x(0), x2: x(span), y1: y(value), y2: y(value) }),
      svg("text", { x: x(0) - 6, y: y(value) + 4, "text-anchor": "end" }, `${value}${unit}`),
    ]),
    ...ticks(span, 8, [1, 3, 6]).map((time) => svg("text", { x: x(time), y: 174, "text-anchor": "middle" }, minutes(time))),
  ];
  const lines = ["happened", "forecast"].map((name) => svg("path", { class: name }));
  const cursor = svg("line", { class: "cursor", y1: 6, y2: y(0) });
  const trace = (points) =>
    points.map(([time, value], row) => (value === undefined ? "" : `${points[row - 1]?.[1] === undefined ? "M" : "L"}${x(time)},${y(value)}`));
  return {
    element: svg("svg", { class: "chart", viewBox: "0 0 700 180" }, [...axes, cursor, ...lines]),
    plot: (...series) => series.forEach((points, line) => lines[line].setAttribute("d", trace(points).join(""))),
    show: (time) => filled(cursor, { x1: x(time), x2: x(time) }),
  };
}

// Round values from 0 to the end, with no more than `most` steps, each a power of ten times one of `digits`.
function ticks(end, most, digits) {
  for (let power = 1; ; power *= 10) {
    const step = power * digits.find((digit) => end / (power * digit) <= most);
    if (step) return Array.from({ length: Math.floor(end / step) + 1 }, (_, number) => number * step);
  }
}

function tableView(run, _, seek) {
  const row = (tag, cells) => html("tr", {}, cells.map((cell) => html(tag, {}, cell)));
  const rows = run.steps.map((step) => {
    const forecast = step.forecast === undefined ? "" : seconds(step.forecast);
    const element = row("td", [minutes(Math.max(0, step.depart)), describe(step), `${step.people ?? ""}`, forecast, seconds(step.arrive - step.depart)]);
    element.onclick = () => seek(step.depart);
    return element;
  });
  const table = html("table", {}, [html("thead", {}, row("th", ["At", "Step", "People", "Forecast", "Took"])), html("tbody", {}, rows)]);
  let marked;
  function show(time) {
    marked?.classList.remove("now");
    marked = rows[stepAt(run, time)];
    marked?.classList.add("now");
  }
  return { element: html("section", {}, [html("h3", {}, run.name), table]), show };
}
