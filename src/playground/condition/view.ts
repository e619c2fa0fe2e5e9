import type { Point } from "../../report/polygon.js";
import { restoreSettings, type Setting, saveSettings, textsOf } from "../ui/address.js";
import { button, createAlert, explanation, h, layOut } from "../ui/dom.js";
import { choiceField, group, readAll, sliderField } from "../ui/fields.js";
import { findBudget } from "./advice.js";
import { createPicture } from "./picture.js";
import { examine, type Outcome, RANGES, type Scene, scenes } from "./scenes.js";
import { describe, showHeadline, verdictOn } from "./verdict.js";

const KEY = {
  feasible: "feasible set",
  target: "target",
  contour: "‖x‖² = level",
  optimum: "optimum",
  superiorized: "superiorized",
  twin: "twin, with no steps",
  iterate: "an iterate",
  end: "a run's end",
  reach: "reach ball at the start",
  "reach later": "reach ball at the end",
};

const ABOUT = [
  "Both runs project on the edges of the feasible set until they are inside. *Superiorization* adds a step towards the origin before each round, to lower ‖x‖² on the way. Its *twin* takes no steps. The *optimum* is the feasible point nearest the origin, and the *target* is every feasible point with ‖x‖² at most the level.",
  "The *budget* is the length of all steps together. The *anchor* is any feasible point. A projection never moves away from it, so a run stays in the *reach ball* around it, whose radius is the distance from the start plus the budget. A target outside that ball is unreachable. The *negative condition* of Barshad, Censor, Moursi, Weames and Wolkowicz (2025) is a test of this kind, in two parts.",
];

/** How long a drag must rest before the address is written and advice is sought, in milliseconds. */
const PAUSE = 150;
const FARTHEST = 50;

class PointSetting implements Setting {
  point: Point = [0, 0];

  get text(): string {
    return String(this.point);
  }

  set text(text: string) {
    const numbers = text.split(",").map(Number);
    if (numbers.length === 2 && numbers.every((at) => Math.abs(at) <= FARTHEST))
      this.point = numbers as Point;
  }
}

class ConditionView {
  private readonly preset = choiceField(
    "Preset",
    scenes.map(({ title }, i) => [i + 1, title] as const),
  );
  private readonly sliders = {
    budget: sliderField("Budget B", RANGES.budget, "The length of all steps together"),
    ratio: sliderField("Step ratio α", RANGES.ratio, "Each step is this times the one before"),
    level: sliderField(
      "Target level",
      RANGES.level,
      "The target is every feasible point with ‖x‖² at most this",
    ),
  };
  private readonly handles = { start: new PointSetting(), anchor: new PointSetting() };
  private readonly settings = { preset: this.preset, ...this.sliders, ...this.handles };
  private readonly story = h("p", { className: "hint" });
  private readonly headline = h("p", { role: "status" });
  private readonly findings = h("div", { className: "findings" });
  private readonly alert = createAlert();
  private readonly picture = createPicture((name, to) => {
    this.handles[name].point = to(this.handles[name].point);
    this.update();
  });
  private defaults: Record<string, string> = {};
  private current = new AbortController();
  private isBusy = false;
  readonly element: HTMLElement;

  constructor(query: string) {
    const { preset, sliders } = this;
    restoreSettings({ preset }, query);
    this.loadPreset();
    restoreSettings(this.settings, query);
    const reset = (): void => {
      this.loadPreset();
      this.update();
    };
    preset.element.classList.add("wide");
    preset.element.onchange = reset;
    for (const { element } of Object.values(sliders)) element.oninput = (): Promise<void> => this.update();

    const how = "Drag the start and the anchor, or reach them with Tab and move them with the arrow keys.";
    const key = Object.entries(KEY).map(([className, text]) => h("li", { className }, text));
    this.element = layOut(
      [
        group("Steps and target", ...Object.values(sliders)),
        group(
          "Problem",
          preset,
          this.story,
          h("p", { className: "hint" }, how),
          button("Reset the preset", reset),
        ),
      ],
      [
        h("div", { className: "pinned" }, this.alert.element),
        h(
          "section",
          { className: "card effect" },
          this.headline,
          this.picture.element,
          h("ul", { className: "key" }, ...key),
        ),
        this.findings,
        explanation(...ABOUT),
      ],
    );
    this.update();
  }

  private loadPreset(): void {
    const chosen = scenes[this.preset.get() - 1];
    this.story.textContent = chosen.story;
    for (const name of ["budget", "ratio", "level"] as const) this.sliders[name].set(chosen[name]);
    for (const name of ["start", "anchor"] as const) this.handles[name].point = chosen[name];
    this.defaults = { ...textsOf(this.settings), preset: "1" };
  }

  /** A drag can outrun the analysis. Only the latest scene is then examined. */
  private async update(): Promise<void> {
    this.current.abort();
    if (this.isBusy) return;
    this.isBusy = true;
    this.current = new AbortController();
    const { signal } = this.current;
    const { start, anchor } = this.handles;
    const scene = {
      ...scenes[this.preset.get() - 1],
      ...readAll(this.sliders),
      start: start.point,
      anchor: anchor.point,
    };
    try {
      const outcome = await examine(scene);
      const advice = h("p", { className: "advice" });
      this.picture.show(scene, outcome);
      showHeadline(this.headline, verdictOn(scene, outcome));
      this.findings.replaceChildren(...describe(scene, outcome, advice));
      this.alert.show();
      setTimeout(
        () => signal.aborted || this.settle(scene, outcome, advice, signal).catch(this.alert.show),
        PAUSE,
      );
    } catch (error) {
      this.alert.show(error);
    }
    this.isBusy = false;
    if (signal.aborted) await this.update();
  }

  private async settle(
    scene: Scene,
    outcome: Outcome,
    advice: HTMLElement,
    signal: AbortSignal,
  ): Promise<void> {
    saveSettings("condition", this.settings, this.defaults);
    if (["reached", "empty"].includes(verdictOn(scene, outcome))) return;
    advice.textContent = "Trying other budgets…";
    const budget = await findBudget(scene, outcome, signal);
    if (signal.aborted) return;
    if (budget === undefined) {
      advice.textContent = `No budget up to ${RANGES.budget[1]} reaches it. Change the step ratio, move the start, or raise the target level.`;
      return;
    }
    const use = (): Promise<void> => {
      this.sliders.budget.set(budget);
      return this.update();
    };
    advice.replaceChildren(
      `The nearest budget that reaches it, when run, is ${budget}. `,
      button(`Use ${budget}`, use),
    );
  }
}

export const create = (query: string): HTMLElement => new ConditionView(query).element;
