// Elements and words. Children that are strings become text nodes, so a name is never read as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const html = (tag, ...rest) => filled(document.createElement(tag), ...rest);
const svg = (tag, ...rest) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

function filled(element, attributes = {}, children = []) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of [children].flat()) element.append(child);
  return element;
}

const seconds = (value) => `${value.toFixed(1)} s`;
const minutes = (value) => `${Math.floor(value / 60)}:${String(Math.floor(value % 60)).padStart(2, "0")}`;
const travels = (step) => step.kind === "drive" || step.kind === "approach";

function category(step) {
  if (step.outcome !== "done") return "failed";
  if (travels(step) || step.kind === "place") return "driving";
  return step.kind === "wait" ? "waiting" : "staying";
}

function describe(step) {
  const verbs = { wait: "Waiting", dwell: "Presenting", task: "Doing its task", hold: "Held", pause: "Paused", place: "Taking its place" };
  const doing = travels(step) ? `Driving from ${step.from} to ${step.to}` : `${verbs[step.kind]} at ${step.to}`;
  const what = [doing, step.outcome === "done" ? "" : step.outcome, step.reason].filter(Boolean).join(": ");
  return step.why ? `${what}; ${step.why}` : what;
}

// The index of the step under way, or -1 once the tour is over.
const stepAt = (run, time) => run.steps.findIndex((step) => time < step.arrive);
