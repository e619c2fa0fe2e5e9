import { runJob } from "../jobs.js";
import { keepInAddress } from "../ui/address.js";
import { card, explanation, figure, h, layOut } from "../ui/dom.js";
import { choiceField, group } from "../ui/fields.js";
import { createRunBar } from "../ui/run-bar.js";
import { ENTRANTS, type Entrant } from "./entrants.js";
import type { Timing } from "./job.js";

const SIZES = [
  [256, "256 × 256, 90 views"],
  [128, "128 × 128, 60 views"],
  [512, "512 × 512, 180 views (needs 2 GB)"],
] as const;
const VIEWS = { 256: 90, 128: 60, 512: 180 };
const NAMES = Object.keys(ENTRANTS) as Entrant[];

function lanes(timings: Timing[]): HTMLElement[] {
  const fastest = Math.min(...timings.map(({ ms }) => ms ?? Infinity));
  return NAMES.map((name, place) => {
    const [title, detail] = ENTRANTS[name];
    const { ms, note } = timings.find(({ entrant }) => entrant === name) ?? {};
    const bar = h("div", { className: "bar" });
    if (ms) bar.style.setProperty("--length", `${(100 * fastest) / ms}%`);
    return h(
      "li",
      { className: place === 0 ? "baseline" : "superiorized" },
      h("strong", {}, title),
      h("output", {}, ms ? `${(Number(timings[0].ms) / ms).toFixed(1)}×` : "–"),
      h("span", { className: "hint" }, note ? `${detail} (${ms ? "" : "not timed: "}${note})` : detail),
      h("span", { className: "hint time" }, ms ? `${figure(ms)} ms a sweep` : ""),
      bar,
    );
  });
}

export function create(query: string): HTMLElement {
  const problem = choiceField<keyof typeof VIEWS>("Image and views", SIZES);
  problem.element.onchange = keepInAddress("benchmark", { size: problem }, query);
  problem.element.classList.add("wide");
  const race = h("ol", { className: "race" }, ...lanes([]));
  const bar = createRunBar("Measure", async (signal) => {
    const timings: Timing[] = [];
    const size = problem.get();
    const views = VIEWS[size];
    const show = (): void => {
      race.replaceChildren(...lanes(timings));
      const next = NAMES[timings.length];
      if (next) bar.report(`Timing: ${ENTRANTS[next][0]}…`, (timings.length + 0.5) / NAMES.length);
    };
    show();
    await runJob("benchmark", { size, views }, signal, (timing) => {
      timings.push(timing);
      show();
    });
    return `Measured in this browser, on a ${size} × ${size} image with ${views} views.`;
  });
  bar.report("Takes a few seconds. Other busy tabs and programs distort the figures.");

  const about = explanation(
    "The same work is timed in plain JavaScript, and in fejer's WebAssembly with and without threads. The work is one *sweep*: a projection on every ray of a head phantom's noisy parallel-beam scan, by Kaczmarz's method.",
    "A *stored* matrix holds the weights of all rays in memory. A *matrix-free* sweep works them out as it goes, and takes the views in a spread order. Each figure is the fastest of at least eight sweeps, without the time to set up.",
  );
  return layOut(
    [group("Problem", problem)],
    [bar.element, card("Speed against plain JavaScript: longer is faster", race), about],
  );
}
