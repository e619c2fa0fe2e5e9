// The controls that choose a phantom, or say how to read a scan's files.

import { flagOf } from "../../solver/options.js";
import { h } from "../ui/dom.js";
import {
  checkField,
  choiceField,
  group,
  numberField,
  positive,
  readAll,
  textField,
  wholeNumber,
} from "../ui/fields.js";
import { fileButton, filesField, nameOf } from "../ui/file-field.js";
import type { PhantomSource, Request, ScanFacts } from "./types.js";

const PHANTOMS: Record<PhantomSource["phantom"], string> = {
  "shepp-logan": "Shepp-Logan",
  foam: "Foam",
  ellipses: "Ellipses",
  disk: "Disk",
};
const length = (help: string) => positive(`${help}. Give all lengths in one unit.`);

export class SourceForm {
  private files: File[] | undefined;
  private readonly object = choiceField(
    "Object",
    Object.entries(PHANTOMS) as [PhantomSource["phantom"], string][],
  );
  private readonly ofPhantom = {
    size: choiceField(
      "Image",
      [256, 128, 512, 1024].map((size) => [size, `${size} × ${size}`] as const),
    ),
    views: numberField("Views", wholeNumber(1, 2000, "Spread evenly over 180°"), "30"),
    photons: choiceField(
      "Noise",
      [
        [undefined, "none"],
        ...[6, 5, 4, 3].map((power) => [10 ** power, `10${"⁰¹²³⁴⁵⁶"[power]} photons`] as const),
      ],
      "The mean count of a ray that meets nothing. Fewer photons give more noise.",
    ),
  };
  private readonly ofFile = {
    slice: numberField("Slice", wholeNumber(0, 1e6, "Counted from 0")),
    entry: textField("Dataset", "auto", "Its name, in a file with several"),
    angleList: filesField("List of angles"),
    flat: filesField("Flat frames"),
    dark: filesField("Dark frames"),
  };
  private readonly options = {
    angles: textField("Angles", "from the file", "START:STOP, as in 0:180"),
    views: textField("Views", "all", "A:B:STEP, as in 0::6 for every sixth"),
    center: numberField("Centre", {
      wanted: "a number",
      accepts: () => true,
      help: "Detector index of the rotation axis",
    }),
    size: numberField("Image width", wholeNumber(1, 4096, "In pixels")),
    endpoint: checkField("Include STOP", "STOP is the last view's angle"),
    radians: checkField("Radians", "The angles are radians"),
    transpose: checkField("Transpose", "The array is [detector, view], or [slice, view, detector]"),
    log: checkField("Intensities", "Divide by the open beam, and take −log"),
    noChecks: checkField("Skip checks", "Take data that look like a usual mistake as they are"),
    rings: choiceField<"on" | "off" | undefined>("Ring removal", [
      [undefined, "auto"],
      ["on", "on"],
      ["off", "off"],
    ]),
    bin: numberField(
      "Binning",
      wholeNumber(1, 64, "Averages so many detector columns, and so many slices"),
      "1",
    ),
    pixel: numberField("Image pixel", length("Its side")),
    detectorPixel: numberField("Detector pixel", length("Its side")),
    sourceOrigin: numberField("Source–axis", length("For a fan beam")),
    sourceDetector: numberField("Source–detector", length("For a fan beam")),
  };
  private readonly phantomPart = h("div", {}, ...Object.values(this.ofPhantom).map(({ element }) => element));
  private readonly filePart = this.layOutFilePart();
  readonly element = group(
    "Scan",
    this.object,
    this.phantomPart,
    this.filePart,
    fileButton("Drop a scan here, or choose one…", (files) => this.take(files)),
  );

  constructor() {
    this.object.element.onchange = (): void => this.showParts();
    this.showParts();
  }

  private layOutFilePart(): HTMLElement {
    const { angles, views, center, size, ...rare } = this.options;
    const { slice, entry, ...files } = this.ofFile;
    const more = [entry, ...Object.values({ ...rare, ...files })].map(({ element }) => element);
    const usual = [angles, views, slice, center, size].map(({ element }) => element);
    return h("div", {}, ...usual, h("details", {}, h("summary", {}, "Geometry and corrections"), ...more));
  }

  private showParts(): void {
    this.phantomPart.hidden = this.object.isExtra();
    this.filePart.hidden = !this.phantomPart.hidden;
  }

  /** New files start from the defaults. */
  take(files: File[]): void {
    this.files = files;
    this.object.chooseExtra(nameOf(files));
    for (const field of Object.values({ ...this.ofFile, ...this.options })) field.set(undefined);
    this.suggest();
    this.showParts();
    this.element.dispatchEvent(new Event("change", { bubbles: true }));
  }

  get(): Request["source"] {
    const { files } = this;
    if (files && this.object.isExtra())
      return { files, ...readAll(this.ofFile), options: readAll(this.options) };
    const { views = 30, ...rest } = readAll(this.ofPhantom);
    return { phantom: this.object.get(), views, ...rest };
  }

  /** Messages about scans name the command's flags. This puts the controls' labels there, and unfolds those. */
  inLabels(message: string): string {
    const fields = Object.entries({ ...this.ofFile, ...this.options });
    return message.replace(/(?<=^|[ (])--[a-z-]+/g, (flag) => {
      const [, field] = fields.find(([name]) => flagOf(name) === flag) ?? [];
      field?.element.closest("details:not(.settings)")?.setAttribute("open", "");
      return field
        ? `“${field.element.querySelector("label, button")?.textContent?.replace("…", "")}”`
        : flag;
    });
  }

  suggest(facts?: ScanFacts): void {
    this.ofFile.slice.suggest(facts?.slice);
    this.options.center.suggest(facts?.center);
    this.options.size.suggest(facts?.size);
  }
}
