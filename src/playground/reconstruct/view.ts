import { FejerError } from "../../core/errors.js";
import { imageOptionTable } from "../../ct/options.js";
import type { PriorReport } from "../../ct/priors/types.js";
import type { RealArray } from "../../runtime/engine.js";
import { runJob } from "../jobs.js";
import { keepInAddress } from "../ui/address.js";
import { button, explanation, figure, h, layOut } from "../ui/dom.js";
import { choiceField, group, readAll, unfold } from "../ui/fields.js";
import { acceptDrops } from "../ui/file-field.js";
import { createRunBar, Mendable } from "../ui/run-bar.js";
import { commandCard, commandFor } from "./command.js";
import { Display } from "./display/index.js";
import { download, type Extension, FORMATS, fileName } from "./download.js";
import { SourceForm } from "./forms/source.js";
import { fieldsFor, replaceFlags } from "./forms/table.js";
import { TuningForm } from "./forms/tuning.js";
import type { Ending, Request, ScanFacts, Update } from "./types.js";

const ABOUT = [
  "The same scan is reconstructed in several ways. *Filtered back-projection* is the classic direct formula, called *FDK* for a cone beam. It is fast, and streaks where views are few. The iterative method projects the image on one ray's measurement after another, until it fits them all.",
  "Many images fit the same data. *Superiorization* adds small steps between the sweeps that lower the *total variation*, the sum of all jumps between neighbours, and so it ends at a cleaner one. The *twin* is the same method without the steps: what differs between the two is what the steps did. A volume is shown without its twin; set Steps N to 0 to see it.",
  "The *residual* says how far an image is from fitting the data, so lower is better. *PSNR* says how near it is to the true phantom, so higher is better. In a volume, click a plane to move the other two there; the wheel then leafs through it.",
];

const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? "" : "s"}`;

function inWords({ materials, beamHardening }: PriorReport): string {
  const list = (name: string, values?: number[]): string =>
    values ? ` ${name}: ${values.map((value) => figure(value)).join(", ")}.` : "";
  return list("Materials", materials) + list("Beam hardening", beamHardening);
}

/** One run, as far as it has come. */
interface Run {
  request: Request;
  facts?: ScanFacts;
  tooLarge?: { bin: number; slice?: number };
  /** What a command would give too: the end of the run, or the image after so many iterations. */
  result?: { image: RealArray; iterations?: number };
}

class ReconstructView {
  // The filter is the baseline's, and --tune would choose other settings for the twin.
  private readonly priors = fieldsFor(imageOptionTable, ["filter", "tune"]);
  private readonly source = new SourceForm(() => {
    for (const field of Object.values(this.priors)) field.text = "";
  });
  private readonly tuning = new TuningForm();
  private readonly display = new Display();
  private readonly command = commandCard(() => this.bar.idle());
  private readonly description = h("p", { className: "hint notes" });
  private readonly warnings = h("div", { className: "warnings", role: "status" });
  private readonly format = choiceField<Extension>("Download as", FORMATS);
  private readonly save = button("Download", () => this.saveResult());
  private readonly bar = createRunBar("Run", (signal) => this.run(signal), this.save);
  private readonly saveSettings: () => void;
  private latest: Run | undefined;
  private isSaving = false;
  readonly element: HTMLElement;

  constructor(query: string) {
    const { source, priors, tuning, display, format } = this;
    const known = group("Known of the object", ...Object.values(priors));
    const inputs = h("div", { className: "inputs" }, source.element, ...tuning.elements, known);
    const output = group("Output", display.white, display.zoom, format);
    const settings = {
      ...source.settings,
      ...tuning.fields,
      ...priors,
      white: display.white,
      zoom: display.zoom,
      format,
    };
    this.saveSettings = keepInAddress("reconstruct", settings, query);
    inputs.onchange = (): void => this.bar.start();
    output.oninput = (): void => this.showCommand();
    output.onchange = (): void => {
      this.showCommand();
      this.saveSettings();
    };
    this.element = layOut(
      [inputs, output],
      [
        this.bar.element,
        h("div", { className: "effect" }, this.warnings, ...display.pictures, this.description),
        display.curves,
        explanation(...ABOUT),
        this.command.element,
      ],
    );
    acceptDrops(this.element, (files) => source.take(files));
    this.bar.start();
  }

  /** During a run, it waits for the end. */
  private async saveResult(): Promise<void> {
    if (this.isSaving) return;
    this.isSaving = true;
    this.save.textContent = "When done…";
    await this.bar.idle();
    const { facts, result } = this.latest ?? {};
    if (facts && result) {
      const array = { shape: facts.shape, data: result.image };
      await download(array, this.format.get(), this.display.whiteLevel, facts.scale).catch(this.bar.alert);
    }
    this.save.textContent = "Download";
    this.isSaving = false;
  }

  private showCommand(): void {
    const { request, facts, result } = this.latest ?? {};
    const extension = this.format.get();
    const more = {
      ...(facts?.slices && { slices: facts.slices }),
      ...(result?.iterations && { iterations: result.iterations }),
      ...(extension === "png" && { window: `0:${this.display.whiteLevel}` }),
      out: fileName(extension),
    };
    this.command.show(request && result ? commandFor(request, more) : "");
  }

  /** Messages name the command's flags. This puts the controls' labels there, and unfolds those. */
  private inLabels(message: string): string {
    const isFile = this.latest && "files" in this.latest.request.source;
    const fields: Record<string, { element: HTMLElement } | undefined> = {
      ...(isFile && this.source.named),
      ...this.priors,
      ...this.tuning.fields,
    };
    return replaceFlags(message, (name) => {
      const label = fields[name]?.element.querySelector("label, button");
      if (label) unfold(label);
      return label ? `“${label.textContent.replace("…", "")}”` : undefined;
    });
  }

  private warn(warnings: string[]): void {
    this.warnings.append(
      ...warnings.map((text) => h("p", { className: "warning" }, `Warning: ${this.inLabels(text)}`)),
    );
  }

  private open(facts: ScanFacts, isFile: boolean): void {
    this.display.open(facts);
    this.format.allow("png", facts.shape.length === 2);
    if (isFile) this.source.suggest(facts);
    this.description.textContent = facts.description;
    this.warn(facts.warnings);
  }

  private take(run: Run, update: Update): void {
    if (update.kind === "stage") this.bar.report(update.text, update.share);
    else if (update.kind === "baseline") this.display.show("baseline", update.frame);
    else if (update.kind === "tuning") run.request = { ...run.request, tuning: update.tuning };
    else if (update.kind === "priors") {
      this.description.textContent = `${run.facts?.description}${inWords(update.priors)}`;
      this.display.leaveRoomAbove(update.priors.materials?.at(-1));
    } else if (update.kind === "too-large") run.tooLarge = update;
    else if (update.kind === "opening") {
      run.facts = update;
      this.open(update, "files" in run.request.source);
    } else {
      const { iteration, superiorized } = update;
      this.display.add(update);
      if (iteration && superiorized.image) run.result = { image: superiorized.image, iterations: iteration };
    }
  }

  /** Buttons that make a scan fit the tab. */
  private remedies({ request: { source }, tooLarge }: Run): HTMLElement[] {
    if (!("files" in source)) return [];
    const { bin = 1 } = source.options;
    const offer = (label: string, texts: Record<string, string>): HTMLElement =>
      button(label, () => {
        for (const [name, text] of Object.entries(texts)) this.source.options[name].text = text;
        this.bar.start();
      });
    const { bin: enough = 2 * bin, slice } = tooLarge ?? {};
    return [
      offer(`Bin by ${enough}`, { bin: String(enough), size: "", pixel: "", volume: "" }),
      ...(slice === undefined ? [] : [offer("Only the middle slice", { slices: `${slice}:${slice + bin}` })]),
    ];
  }

  /** Nothing of the last run stays, even if the new settings are refused. */
  private clear(): void {
    this.latest = undefined;
    this.display.clear();
    this.tuning.showParts();
    this.tuning.suggest({});
    this.source.suggest();
    this.description.textContent = "No scan yet.";
    this.warnings.replaceChildren();
    this.save.disabled = false;
    this.showCommand();
    this.saveSettings();
  }

  private closingWords({ iterations, seconds, engine: { threads } }: Ending): string {
    const warnings = this.warnings.childElementCount;
    return `Done: ${count(iterations, "iteration")} in ${figure(seconds, 2)} s on ${count(threads, "thread")}${warnings ? `, with ${count(warnings, "warning")}` : ""}.`;
  }

  private async run(signal: AbortSignal): Promise<string> {
    let run: Run | undefined;
    this.clear();
    try {
      const request = { source: this.source.get(), priors: readAll(this.priors), tuning: this.tuning.get() };
      run = this.latest = { request };
      this.bar.report("files" in request.source ? "Reading the scan…" : "Simulating the scan…");
      const ending = await runJob("reconstruct", request, signal, (update) => this.take(run as Run, update));
      run.result = { image: ending.frame.image as RealArray };
      this.display.show("superiorized", ending.frame);
      this.tuning.suggest(ending.settings);
      this.warn(ending.warnings);
      return this.closingWords(ending);
    } catch (error) {
      if (signal.aborted) throw error;
      const isTooLarge = error instanceof FejerError && error.code === "too-large";
      throw new Mendable(
        this.inLabels((error as Error).message),
        run && isTooLarge ? this.remedies(run) : [],
      );
    } finally {
      if (run === this.latest) {
        this.save.disabled = !run?.result;
        this.showCommand();
      }
    }
  }
}

export const create = (query: string): HTMLElement => new ReconstructView(query).element;
