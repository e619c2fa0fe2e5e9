// The images and their plots. However fast iterations arrive, they are drawn once a screen refresh.

import type { RealArray } from "../../../runtime/engine.js";
import { h } from "../../ui/dom.js";
import { sliderField } from "../../ui/fields.js";
import { createPlot } from "../../ui/plot.js";
import type { Figures, Frame, Iteration, ScanFacts } from "../types.js";
import { PlaneNavigator } from "./navigator.js";
import { createPanel, type Panel } from "./panel.js";

const LINES: [string, string][] = [
  ["FBP", "baseline"],
  ["twin", "twin"],
  ["superiorized", "superiorized"],
];
type Kind = "truth" | "baseline" | "twin" | "superiorized";

const MOST_SAMPLES = 50_000;
/** The share of the lit pixels that may be brighter than "the brightest". */
const STRAY = 0.005;

/** Leaves out a few stray pixels. */
function brightestOf(image: RealArray): number {
  // Multiples of the golden ratio spread evenly, whatever the image's width.
  const spread = (_: number, i: number): number =>
    image[Math.floor(((i * 0.6180339887498949) % 1) * image.length)];
  const samples = image.length > MOST_SAMPLES ? new Float32Array(MOST_SAMPLES).map(spread) : image;
  const lit = samples.filter((value) => value > 0).sort();
  return lit[Math.floor((1 - STRAY) * lit.length)] ?? 1;
}

function panelsFor({ shape, isCone, truth }: Pick<ScanFacts, "shape" | "isCone" | "truth">): [Kind, Panel][] {
  const isVolume = shape.length > 2;
  const titles = {
    truth: "True phantom",
    baseline: isCone ? "FDK, a filtered back-projection" : "Filtered back-projection",
    twin: "Twin, with no steps",
    superiorized: "Superiorized",
  };
  const kinds: Kind[] = isVolume
    ? ["superiorized", "baseline", "truth"]
    : ["truth", "baseline", "twin", "superiorized"];
  return kinds
    .filter((kind) => truth || kind !== "truth")
    .map((kind) => [kind, createPanel(titles[kind], kind, isVolume)]);
}

export class Display {
  readonly white = sliderField(
    "White level, %",
    [5, 150, 5],
    "Changes only how the images are shown. For your own scan, 100 is the brightest of the superiorized image",
  );
  readonly zoom = sliderField("Zoom", [1, 6, 0.5], "Point at an image to move all of them");
  private readonly images = h("div", { className: "panels" });
  private readonly navigator = new PlaneNavigator(this.images, () => this.refresh());
  private readonly plots = {
    residual: createPlot("Relative residual", LINES, true),
    variation: createPlot("Total variation", LINES, true),
    psnr: createPlot("PSNR against the phantom, dB", LINES),
  };
  readonly pictures = [this.navigator.element, this.images];
  readonly curves = h(
    "div",
    { className: "plots" },
    ...Object.values(this.plots).map(({ element }) => element),
  );
  private panels: [Kind, Panel][] = [];
  private frames: Partial<Record<Kind, Frame>> = {};
  private brightest: [RealArray | undefined, number] = [undefined, 1];
  private knownWhite: number | undefined;
  private history: { iteration: number; twin?: Figures; superiorized: Figures }[] = [];
  private isDue = false;

  constructor() {
    this.white.set(100);
    this.zoom.set(1);
    this.white.element.oninput = this.zoom.element.oninput = (): void => this.refresh();
    this.images.onpointermove = this.images.onpointerdown = ({ target, clientX, clientY }): void => {
      const box = (target as Element).closest(".frame")?.getBoundingClientRect();
      if (box)
        this.images.style.setProperty(
          "--focus",
          `${(100 * (clientX - box.left)) / box.width}% ${(100 * (clientY - box.top)) / box.height}%`,
        );
    };
    this.open({ shape: [1, 1], isCone: false });
  }

  /** The value that is shown as white. Back-projection is a poor guide to it, where views are missing. */
  get whiteLevel(): number {
    const { superiorized, baseline } = this.frames;
    const image = this.knownWhite ? undefined : (superiorized ?? baseline)?.image;
    if (image !== this.brightest[0]) this.brightest = [image, image ? brightestOf(image) : 1];
    return Number((((this.knownWhite ?? this.brightest[1]) * this.white.get()) / 100).toPrecision(4));
  }

  /** Shows the densest material as a light grey. As the brightest of the image it would be burnt out. */
  leaveRoomAbove(densest: number | undefined): void {
    this.knownWhite ??= densest && 1.2 * densest;
  }

  /** Blanks the panels, and keeps their places. */
  clear(): void {
    [this.frames, this.history] = [{}, []];
    this.refresh();
  }

  open(facts: Pick<ScanFacts, "shape" | "isCone" | "truth" | "white">): void {
    const { shape, isCone, truth } = facts;
    this.knownWhite = facts.white;
    this.panels = panelsFor(facts);
    this.images.replaceChildren(...this.panels.map(([, { element }]) => element));
    this.images.classList.toggle("volume", shape.length > 2);
    this.navigator.open(shape);
    this.curves.hidden = shape.length > 2 && !isCone;
    this.plots.psnr.element.hidden = !truth;
    this.show("truth", truth && { image: truth });
  }

  show(kind: Kind, frame: Frame | undefined): void {
    this.frames[kind] = frame;
    this.refresh();
  }

  add({ iteration, superiorized, twin }: Iteration): void {
    const figuresOf = ({ image: _, ...figures }: Frame = {}): Figures => figures;
    if (iteration)
      this.history.push({ iteration, twin: figuresOf(twin), superiorized: figuresOf(superiorized) });
    if (superiorized.image) this.show("superiorized", superiorized);
    this.show("twin", twin);
  }

  private refresh(): void {
    if (!this.isDue) requestAnimationFrame(() => this.draw());
    this.isDue = true;
  }

  private draw(): void {
    const { frames, history, navigator } = this;
    this.isDue = false;
    this.images.style.setProperty("--zoom", String(this.zoom.get()));
    const viewpoint = { sides: navigator.sides, point: navigator.point, white: this.whiteLevel };
    for (const [kind, panel] of this.panels) panel.show(frames[kind], viewpoint);
    for (const name of ["residual", "variation", "psnr"] as const) {
      const line = (pick: (entry: (typeof history)[0]) => Figures | undefined): (number | null)[] =>
        history.map((entry) => pick(entry)?.[name] ?? null);
      this.plots[name].show([
        history.map(({ iteration }) => iteration),
        line(() => frames.baseline),
        line(({ twin }) => twin),
        line(({ superiorized }) => superiorized),
      ]);
    }
  }
}
