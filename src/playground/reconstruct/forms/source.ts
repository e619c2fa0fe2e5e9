// The controls that choose a phantom, or say how to read a scan's files.

import { type ScanOptionDefinition, scanFlagTable } from "../../../ct/options.js";
import type { Setting } from "../../ui/address.js";
import { h } from "../../ui/dom.js";
import { choiceField, folded, group, numberField, readAll, textField, wholeNumber } from "../../ui/fields.js";
import { fileButton, filesField, folderOf, nameOf } from "../../ui/file-field.js";
import type { Chosen, FileSource, PhantomSource, Request, ScanFacts } from "../types.js";
import { fieldsFor } from "./table.js";

const PHANTOMS: Record<PhantomSource["phantom"], string> = {
  "shepp-logan": "Shepp-Logan",
  foam: "Foam",
  ellipses: "Ellipses",
  disk: "Disk",
};
const DEFAULT_VIEWS = 30;
/** The flags that stay in sight. The others are folded away, under their group. */
const USUAL = ["angles", "log", "cone", "center", "views", "slices", "bin"];

/** A page is not told the folder that several picked files came from. */
function chosen(files: File[], placeholder: string): Chosen {
  const name = files.length === 1 ? files[0].name : (folderOf(files) ?? placeholder);
  return { files, path: name.replace(/^-/, "./-") };
}

export class SourceForm {
  private files: File[] | undefined;
  private readonly object = choiceField(
    "Object",
    Object.entries(PHANTOMS) as [PhantomSource["phantom"], string][],
  );
  private readonly beam = choiceField(
    "Beam",
    [
      [undefined, "parallel, 2-D"],
      ["cone", "cone, 3-D"],
    ],
    "A parallel beam scans one slice over 180°. A cone beam scans a solid over 360°",
  );
  private readonly ofPhantom = {
    size: choiceField(
      "Image",
      [256, 128, 512, 1024].map((size) => [size, `${size} × ${size}`] as const),
    ),
    side: choiceField(
      "Voxels",
      [64, 32, 128, 192].map((side) => [side, `${side}³`] as const),
    ),
    views: numberField(
      "Views",
      wholeNumber(1, 2000, "The directions that the object is seen from, evenly spread"),
      String(DEFAULT_VIEWS),
    ),
    photons: choiceField(
      "Noise",
      [
        [undefined, "none"],
        ...[6, 5, 4, 3].map((power) => [10 ** power, `10${"⁰¹²³⁴⁵⁶"[power]} photons`] as const),
      ],
      "The mean count of a ray that meets nothing. Fewer photons give more noise",
    ),
  };
  private readonly entry = textField("Dataset", "auto", "Its name, in a file with several");
  private readonly beside = {
    angles: filesField("List of angles"),
    vectors: filesField("Vectors"),
    flat: filesField("Flat frames"),
    dark: filesField("Dark frames"),
  };
  readonly options = fieldsFor(scanFlagTable);
  /** The controls that a message about a scan may name, by their options. */
  readonly named = { ...this.beside, ...this.options };
  /** The scan's name. A link can hold that and its settings, but not its files. */
  private readonly scan: Setting = { text: "" };
  private readonly awaited = h("p", { className: "hint", hidden: true });
  private readonly phantomPart = h(
    "div",
    {},
    ...[this.beam, ...Object.values(this.ofPhantom)].map(({ element }) => element),
  );
  private readonly filePart = this.layOutFilePart();
  readonly element = group(
    "Scan",
    this.object,
    h(
      "div",
      { className: "pickers" },
      fileButton("Drop a scan, or choose files…", (files) => this.take(files)),
      fileButton("Folder…", (files) => this.take(files), true),
    ),
    this.awaited,
    this.phantomPart,
    this.filePart,
  );
  readonly settings: Record<string, Setting> = {
    object: this.object,
    beam: this.beam,
    ...this.ofPhantom,
    scan: this.scan,
    "scan.entry": this.entry,
    ...Object.fromEntries(Object.entries(this.options).map(([name, field]) => [`scan.${name}`, field])),
  };

  /** `onAnother` is called when the files of one scan replace those of another. */
  constructor(private readonly onAnother: () => void) {}

  private layOutFilePart(): HTMLElement {
    const { options, beside } = this;
    const table: Record<string, ScanOptionDefinition> = scanFlagTable;
    const rare = (heading: string): { element: HTMLElement }[] =>
      Object.keys(options)
        .filter((name) => !USUAL.includes(name) && table[name].group === heading)
        .map((name) => options[name]);
    return h(
      "div",
      {},
      ...USUAL.map((name) => options[name].element),
      folded("Geometry and calibration", ...rare("geometry"), beside.angles, beside.vectors),
      folded("Data and corrections", this.entry, ...rare("data"), beside.flat, beside.dark),
    );
  }

  private showParts(): void {
    const isCone = this.beam.get() === "cone";
    this.phantomPart.hidden = this.object.isExtra();
    this.filePart.hidden = !this.phantomPart.hidden;
    [this.ofPhantom.size.element.hidden, this.ofPhantom.side.element.hidden] = [isCone, !isCone];
    this.awaited.hidden = this.files !== undefined || this.scan.text === "";
    this.awaited.textContent = `This link has settings for “${this.scan.text}”. Drop that scan here to use them.`;
  }

  /** New files start from the defaults, unless the address holds settings for them. */
  take(files: File[]): void {
    if (this.files || nameOf(files) !== this.scan.text) {
      for (const field of [this.entry, ...Object.values(this.options)]) field.text = "";
      for (const field of Object.values(this.beside)) field.clear();
      this.onAnother();
    }
    this.files = files;
    this.scan.text = nameOf(files);
    this.object.chooseExtra(this.scan.text);
    this.element.dispatchEvent(new Event("change", { bubbles: true }));
  }

  get(): Request["source"] {
    const { files } = this;
    this.showParts();
    if (files && this.object.isExtra()) {
      const beside = Object.entries(readAll(this.beside)).map(([name, own]) => [
        name,
        chosen(own as File[], `${name.toUpperCase()}_FOLDER`),
      ]);
      return {
        ...chosen(files, "SCAN_FOLDER"),
        entry: this.entry.get(),
        beside: Object.fromEntries(beside),
        options: readAll(this.options) as FileSource["options"],
      };
    }
    const { views = DEFAULT_VIEWS, size, side, photons } = readAll(this.ofPhantom);
    return { phantom: this.object.get(), cone: side !== undefined, size: side ?? size, views, photons };
  }

  suggest(facts?: ScanFacts): void {
    this.options.center.suggest?.(facts?.center);
    this.options.size.suggest?.(facts?.shape.at(-1));
  }
}
