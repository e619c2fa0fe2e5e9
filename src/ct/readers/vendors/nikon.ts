// Nikon (X-Tek) .xtekct, with the measured angles of a .ang or _ctdata.txt. The offsets are read as CIL reads them.

import { describe, FejerError } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import { baseName, stemOf } from "../../../io/folder/names.js";
import { ONLY_ENTRY } from "../../../io/format.js";
import { invalidFile, unsupported } from "../../../io/refusals.js";
import { RADIANS, wrap } from "../../geometry/coverage.js";
import type { Layout } from "../conventions/layout.js";
import { millimetresIn } from "../conventions/units.js";
import type { ScanOptions } from "../options.js";
import { numberIn, parseSections, sectionNamed } from "./settings.js";
import { turntableLayout } from "./turntable.js";

const ANGLE_FILE = /(\.ang|_ctdata\.txt)$/i;

/** Lines of a projection's number and its angle, under a heading that names the angle. Whole turns are put back. */
function parseAngles(text: string, file: string): number[] {
  const lines = text.split("\n");
  const start = lines.findLastIndex((line) => /^[^#]*angle/i.test(line)) + 1;
  const heading = lines[start - 1]?.match(/proj|angle|time/gi)?.map((word) => word.toLowerCase()) ?? [];
  const columns = heading.includes("proj") ? [heading.indexOf("proj"), heading.indexOf("angle")] : [0, 1];
  const angles: number[] = [];
  for (const [i, line] of lines.entries()) {
    const bare = line.replace(/#.*/, "").replaceAll('"', "").trim();
    if (i < start || /^[\s,;]*$/.test(bare)) continue;
    const cells = bare
      .split(/[\t;:]|\d +[-+\d]/.test(bare) ? /[\s:;]+(?:,\s*)?/ : /\s*[,|]\s*/)
      .map(numberIn);
    const [number, angle] = columns.map((column) => cells[column]);
    if (number !== angles.length + 1 || angle === undefined)
      throw invalidFile(
        `${file}, line ${i + 1}`,
        `projection ${angles.length + 1} and its angle should stand here, not ${describe(line)}.`,
      );
    const last = angles.at(-1) ?? angle;
    angles.push(angle - 360 * Math.round((angle - last - (wrap(angle - last + 180, 360) - 180)) / 360));
  }
  if (angles.length === 0) throw invalidFile(file, "it lists no angles. Check that the file is whole.");
  return angles;
}

/** The stage's angles as fejer counts them. The table turns against the sign of AngularStep, whichever sign a list has. */
const turned = (angles: readonly number[], step: number): number[] =>
  angles.map((angle) => (((angles.at(-1) ?? 0) - angles[0]) * step > 0 ? 0 - angle : angle));

async function readAngleFile(file: DataFile, options: ScanOptions): Promise<Layout | undefined> {
  const degrees = Float64Array.from(turned(parseAngles(await file.text(), file.name), 1));
  const stem = baseName(file.name).replace(ANGLE_FILE, "");
  const all = file.neighbours?.list().filter((name) => /\.xtekct$/i.test(name)) ?? [];
  const own = all.find((name) => all.length === 1 || stemOf(name) === stem);
  if (own && file.neighbours) return read(await file.neighbours.open(own), options);
  const missing = new FejerError(
    "invalid-option",
    `${file.name} holds only angles. Name the scan's .xtekct file.`,
  );
  return {
    convention: "Nikon",
    projections: { entry: ONLY_ENTRY },
    angles: { degrees },
    geometry: {},
    missing,
  };
}

export async function read(file: DataFile, options: ScanOptions): Promise<Layout | undefined> {
  if (ANGLE_FILE.test(file.name)) return readAngleFile(file, options);
  const fields = sectionNamed(parseSections(await file.text(), file.name), "XTekCT");
  if (!fields) return undefined;
  const unit = millimetresIn(fields.text("Units") ?? "mm");
  if (!unit) throw unsupported(file.name, `the unit ${describe(fields.text("Units"))} is not known.`);
  const length = (key: string): number => unit * fields.positive(key);
  const shift = (key: string): number => unit * (fields.number(key) ?? 0);
  const [prefix, count] = [fields.text("Name") ?? stemOf(file.name), fields.positive("Projections")];
  const [first, step] = [fields.number("InitialAngle") ?? 0, fields.number("AngularStep") ?? 360 / count];
  const warnings: string[] = [];

  const names = file.neighbours?.list() ?? [];
  const [list] = [prefix, stemOf(file.name), ""]
    .flatMap((stem) => [`${stem}.ang`, `${stem}_ctdata.txt`])
    .flatMap((wanted) => names.filter((name) => name.toLowerCase() === wanted.toLowerCase()));
  let measured =
    list && file.neighbours ? turned(parseAngles(await file.neighbours.text(list), list), step || 1) : [];
  if (list && ![0, 1].includes(measured.length - count)) {
    warnings.push(
      `${list} lists ${measured.length} angles for its ${count} projections, so AngularStep is used instead.`,
    );
    measured = [];
  }
  const angleOf = (i: number): number =>
    measured.length > 0 ? (measured[i] ?? measured[0] - i * step) : 0 - first - i * step;

  const [sourceOrigin, sourceDetector] = [length("SrcToObject"), length("SrcToDetector")];
  const pitch = [length("DetectorPixelSizeX"), length("DetectorPixelSizeY")] as const;
  const detector = [fields.positive("DetectorPixelsY"), fields.positive("DetectorPixelsX")] as const;
  // Older files give the axis where it is seen on the detector, and newer ones where it is.
  const [top, bottom] = [shift("CentreOfRotationTop"), shift("CentreOfRotationBottom")];
  const axis = (shift("ObjectOffsetX") * sourceDetector) / sourceOrigin || (top + bottom) / 2;
  const scan = {
    convention: "Nikon",
    sourceOrigin,
    sourceDetector,
    pitch,
    detector,
    offset: [(axis - shift("DetectorOffsetX")) / pitch[0], shift("DetectorOffsetY") / pitch[1]] as const,
    roll: fields.number("ObjectRoll") || Math.atan2(bottom - top, detector[0] * pitch[1]) / RADIANS,
    tilt: fields.number("ObjectTilt"),
    white: fields.number("WhiteLevel") || undefined,
    warnings,
  };
  const images = {
    prefix: prefix + (fields.text("InputSeparator") ?? ""),
    folder: fields.text("InputFolderName"),
    firstNumber: 1,
    count,
    angleOf,
  };
  return turntableLayout(file, scan, images, options);
}
