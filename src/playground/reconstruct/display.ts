// The three images and their plots. However fast iterations arrive, they are drawn once a screen refresh.

import { h } from "../ui/dom.js";
import { sliderField } from "../ui/fields.js";
import { createPlot } from "../ui/plot.js";
import { createPanel } from "./panel.js";
import type { Figures, Iteration, Opening } from "./types.js";

const LINES: [string, string][] = [
  ["FBP", "baseline"],
  ["twin", "twin"],
  ["superiorized", "superiorized"],
];

export class Display {
  private readonly panels = {
    baseline: createPanel("Filtered back-projection", "baseline"),
    twin: createPanel("Twin, with no steps", "twin"),
    superiorized: createPanel("Superiorized", "superiorized"),
  };
  private readonly plots = {
    residual: createPlot("Relative residual", LINES, true),
    variation: createPlot("Total variation", LINES, true),
    psnr: createPlot("PSNR against the phantom, dB", LINES),
  };
  readonly white = sliderField(
    "White level, % of the brightest",
    [5, 150, 5],
    "Changes only how the images are shown",
  );
  readonly zoom = sliderField("Zoom", [1, 6, 0.5], "Point at an image to move all three");
  readonly elements = Object.entries({ panels: this.panels, plots: this.plots }).map(([className, parts]) =>
    h("div", { className }, ...Object.values(parts).map(({ element }) => element)),
  );
  latest: Iteration | undefined;
  private opening: Opening | undefined;
  private history: Record<"twin" | "superiorized", Figures>[] = [];
  private isDue = false;

  constructor() {
    this.white.set(100);
    this.white.element.oninput = (): void => this.refresh();
    const [images] = this.elements;
    this.zoom.set(1);
    this.zoom.element.oninput = (): void => images.style.setProperty("--zoom", String(this.zoom.get()));
    images.onpointermove = images.onpointerdown = ({ target, clientX, clientY }): void => {
      const box = (target as Element).closest(".frame")?.getBoundingClientRect();
      if (box)
        images.style.setProperty(
          "--focus",
          `${(100 * (clientX - box.left)) / box.width}% ${(100 * (clientY - box.top)) / box.height}%`,
        );
    };
  }

  /** The value that is shown as white. */
  get whiteLevel(): number {
    return ((this.opening?.brightest ?? 1) * this.white.get()) / 100;
  }

  /** Starts a new run, or with no opening shows none. */
  open(opening?: Opening): void {
    [this.opening, this.latest, this.history] = [opening, undefined, []];
    if (opening) this.plots.psnr.element.hidden = opening.baseline.psnr === undefined;
    this.refresh();
  }

  add(iteration: Iteration): void {
    const { image: _twin, ...twin } = iteration.twin;
    const { image: _superiorized, ...superiorized } = iteration.superiorized;
    this.history.push({ twin, superiorized });
    this.latest = iteration;
    this.refresh();
  }

  private refresh(): void {
    if (!this.isDue) requestAnimationFrame(() => this.draw());
    this.isDue = true;
  }

  private draw(): void {
    const { panels, opening, latest, history, whiteLevel } = this;
    this.isDue = false;
    panels.baseline.show(opening?.baseline, whiteLevel);
    panels.twin.show(latest?.twin, whiteLevel);
    panels.superiorized.show(latest?.superiorized, whiteLevel);
    for (const name of ["residual", "variation", "psnr"] as const) {
      const line = (pick: (entry: (typeof history)[0]) => Figures | undefined): (number | null)[] =>
        history.map((entry) => pick(entry)?.[name] ?? null);
      this.plots[name].show([
        history.map((_, k) => k + 1),
        line(() => opening?.baseline),
        line(({ twin }) => twin),
        line(({ superiorized }) => superiorized),
      ]);
    }
  }
}
