import { runJob } from "../jobs.js";
import { button, card, figure, h, layOut } from "../ui/dom.js";
import { choiceField, group } from "../ui/fields.js";
import { acceptDrops } from "../ui/file-field.js";
import { createRunBar } from "../ui/run-bar.js";
import { commandFor } from "./command.js";
import { Display } from "./display.js";
import { download, type Extension, FORMATS, fileName } from "./download.js";
import { SourceForm } from "./source-form.js";
import { TuningForm } from "./tuning-form.js";
import type { Ending, Iteration, Opening, Request } from "./types.js";

/** The command, with a button that copies it. */
function commandCard(): { element: HTMLElement; show(text: string): void } {
  const text = h("pre", { tabIndex: 0 });
  const copy = button("Copy", async () => {
    try {
      await navigator.clipboard.writeText(text.textContent);
      copy.textContent = "Copied";
    } catch {
      getSelection()?.selectAllChildren(text);
      copy.textContent = "Press Ctrl-C";
    }
  });
  return {
    element: card("The same image from the command line", h("div", { className: "command" }, text, copy)),
    show(command) {
      // Lines break between flags, never inside one.
      const parts = command.split(/(\n| (?=--))/);
      text.replaceChildren(...parts.map((part, i) => (i % 2 ? part : h("span", {}, part))));
      copy.textContent = "Copy";
      copy.disabled = command === "";
    },
  };
}

function closingWords({ settings: { iterations }, seconds, engine: { threads } }: Ending): string {
  const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? "" : "s"}`;
  return `Done: ${count(Number(iterations), "iteration")}, superiorized in ${figure(seconds, 2)} s on ${count(threads, "thread")}.`;
}

class ReconstructView {
  private readonly source = new SourceForm();
  private readonly tuning = new TuningForm();
  private readonly display = new Display();
  private readonly command = commandCard();
  private readonly notes = h("div", { className: "notes" });
  private readonly format = choiceField<Extension>("Download as", FORMATS);
  private readonly save = button("Download", () => this.saveImage());
  private readonly bar = createRunBar("Run", (signal) => this.run(signal), this.save);
  private shown: [Request, Opening] | undefined;
  private object: unknown;
  readonly element: HTMLElement;

  constructor() {
    const inputs = h("div", { className: "inputs" }, this.source.element, ...this.tuning.elements);
    inputs.onchange = (): Promise<void> => this.bar.start();
    this.format.element.onchange = (): void => this.showCommand();
    this.element = layOut(
      [inputs, group("Output", this.display.white, this.display.zoom, this.format)],
      [...this.bar.elements, this.notes, ...this.display.elements, this.command.element],
    );
    acceptDrops(this.element, (files) => this.source.take(files));
    this.bar.start();
  }

  private saveImage(): void {
    const { latest, whiteLevel } = this.display;
    if (latest) download(latest.superiorized, this.format.get(), whiteLevel).catch(this.bar.alert);
  }

  /** For the iterations done so far, so that it also matches a run that was stopped. */
  private showCommand(): void {
    const iterations = this.display.latest?.iteration;
    this.save.disabled = iterations === undefined;
    if (this.shown && iterations) {
      const [{ source, tuning }, { slice }] = this.shown;
      this.command.show(
        commandFor({ source, tuning: { ...tuning, iterations } }, slice, fileName(this.format.get())),
      );
    } else this.command.show("");
  }

  private warn(warnings: string[]): void {
    this.notes.append(
      ...warnings.map((text) => h("p", { className: "warning" }, `Warning: ${this.source.inLabels(text)}`)),
    );
  }

  private open(request: Request, opening: Opening): void {
    const objectOf = ({ source }: Request): unknown => ("files" in source ? source.files : source.phantom);
    // The head's soft tissue lies in the lower half of its values, and so do the streaks.
    if (objectOf(request) !== this.object)
      this.display.white.set(objectOf(request) === "shepp-logan" ? 50 : 110);
    this.object = objectOf(request);
    this.shown = [request, opening];
    this.display.open(opening);
    if ("files" in request.source) this.source.suggest(opening);
    this.notes.replaceChildren(h("p", { className: "hint" }, opening.description));
    this.warn(opening.warnings);
  }

  private advance(iteration: Iteration): void {
    const total = Number(this.shown?.[1].iterations);
    this.display.add(iteration);
    this.bar.report(`Iteration ${iteration.iteration} of ${total}`, iteration.iteration / total);
  }

  private async run(signal: AbortSignal): Promise<string> {
    const request = { source: this.source.get(), tuning: this.tuning.get() };
    let words = "";
    this.display.open();
    this.tuning.suggest({});
    this.notes.replaceChildren(h("p", { className: "hint" }, "No scan yet."));
    this.showCommand();
    this.bar.report("files" in request.source ? "Reading the scan…" : "Simulating the scan…");
    await runJob("reconstruct", request, signal, (update) => {
      if (update.kind === "opening") this.open(request, update);
      else if (update.kind === "iteration") this.advance(update);
      else {
        this.tuning.suggest(update.settings);
        this.warn(update.warnings);
        words = closingWords(update);
      }
      this.showCommand();
    }).catch((error: Error) => {
      throw new Error(this.source.inLabels(error.message));
    });
    return words;
  }
}

export const create = (): HTMLElement => new ReconstructView().element;
