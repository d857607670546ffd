// Puts the views on the page, and keeps them all at one moment.

const span = Math.max(1, ...data.runs.map((run) => run.duration));
const views = [];
let now = 0;
let animation = null;

function nameRuns() {
  const names = data.runs.map((run) => (run.planner === "follower" ? "The waypoint follower" : run.planner ? `The ${run.planner} planner` : "The robot"));
  data.runs.forEach((run, number) => (run.name = names[0] === names[1] ? `${names[number]} (${number + 1})` : names[number]));
}

const closeness = (run) => (run.closeness === null ? "" : `${run.closeness.toFixed(1)} person-seconds within 1 m`);

function verdict() {
  const [first, second] = data.runs;
  const took = (run) => `${run.name} ${run.completed ? "took" : "stopped short after"} ${seconds(run.duration)}`;
  if (!second) return `${took(first)}.`;
  const more = second.duration.toFixed(1) - first.duration.toFixed(1); // of the figures as shown
  const difference = Math.abs(more) < 0.05 ? "the same" : `${seconds(Math.abs(more))} ${more > 0 ? "more" : "less"}`;
  const unlike = ["start", "world"].filter((key) => first[key] !== second[key]);
  const caution = unlike.length ? ` They differ in their ${unlike.join(" and ")}.` : "";
  const close = closeness(first) && closeness(second) && ` Closeness: ${closeness(first)}, against ${second.closeness.toFixed(1)}.`;
  return `${took(first)}. ${took(second)}${first.completed && second.completed ? `, ${difference}` : ""}.${close}${caution}`;
}

function runView(run) {
  const [venue, doing] = [venueView(run), html("p", { class: "doing" })];
  const problems = [
    !run.completed && `Not completed${run.reason && `: ${run.reason}`}.`,
    run.dropped.length && `Dropped ${run.dropped.join(", ")}.`,
    run.skipped.length && `Skipped ${run.skipped.join(", ")}.`,
    run.outlasted && "The tour outlasted the recording.",
    !data.crowds.length && "No tracks were given, so the crowd is not shown.",
  ];
  const heading = html("div", {}, [
    html("h3", {}, [`${run.name}: ${seconds(run.duration)}`, closeness(run)].filter(Boolean).join(", ")),
    html("p", { class: "muted" }, `From ${run.began}${run.world && `, simulated in the ${run.world} world`}`),
    html("p", { class: "problem" }, problems.filter(Boolean).join(" ")),
  ]);
  function show(time, lead) {
    const step = run.steps[stepAt(run, time)];
    const unseen = data.crowds.length && !momentOf(run, time).frame ? " (the crowd was not recorded)" : "";
    doing.textContent = (step ? describe(step) : `Ended after ${seconds(run.duration)}`) + unseen;
    venue.show(time, lead);
  }
  return { element: html("section", {}, [heading, venue.element, doing]), show };
}

function seek(time) {
  now = Math.min(span, Math.max(0, time));
  byId("scrub").value = now;
  byId("clock").textContent = `${minutes(now)} / ${minutes(span)}`;
  for (const view of views) view.show(now, Number(byId("lead").value));
}

function setPlaying(playing) {
  cancelAnimationFrame(animation);
  byId("play").textContent = playing ? "Pause" : "Play";
  let last;
  function advance(wall) {
    seek(now + (Math.min(wall - (last ?? wall), 250) / 1000) * byId("speed").value); // a hidden tab gets no frames
    last = wall;
    if (now < span) animation = requestAnimationFrame(advance);
    else setPlaying(false);
  }
  if (playing && now >= span) seek(0);
  animation = playing ? requestAnimationFrame(advance) : null;
}

function place(id, makeView, runs = data.runs) {
  for (const run of runs) {
    views.push(makeView(run, span, seek));
    byId(id).append(views.at(-1).element);
  }
}

nameRuns();
byId("verdict").textContent = verdict();
place("venues", runView);
place("timelines", timelineView);
place("finishes", finishView);
place("occupancies", occupancyView, data.runs.slice(0, data.crowds.length));
place("tables", tableView);
for (const [name, shade] of data.bands) byId("bands").append(html("i", { style: `background:${data.shades[shade]}` }), name);
for (const lead of data.leads) byId("lead").append(html("option", { value: lead }, `the forecast from ${lead} s before`));
for (const element of document.querySelectorAll(".crowd")) element.hidden = !data.crowds.length;
byId("audience").hidden = !data.runs.some((run) => run.audience);
byId("scrub").max = span;
byId("scrub").oninput = (event) => seek(Number(event.target.value));
byId("lead").onchange = () => seek(now);
byId("play").onclick = () => setPlaying(animation === null);
seek(0);
