// Bruker (SkyScan) .log: the section [Acquisition], which the logs of NRecon repeat.

import { describe } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import { stemOf } from "../../../io/folder/names.js";
import { unsupported } from "../../../io/refusals.js";
import type { Layout } from "../conventions/layout.js";
import type { ScanOptions } from "../options.js";
import { parseSections, sectionNamed } from "./settings.js";
import { turntableLayout } from "./turntable.js";

export async function read(file: DataFile, options: ScanOptions): Promise<Layout | undefined> {
  if (file.format !== "settings") return undefined;
  const fields = sectionNamed(parseSections(await file.text(), file.name), "Acquisition");
  if (fields?.text("Object to Source (mm)") === undefined) return undefined;
  const path = fields.text("Scanning Trajectory") ?? "round";
  if (!/^round/i.test(path))
    throw unsupported(
      file.name,
      `the trajectory ${describe(path)} is not read. Name the images, and give --vectors.`,
    );
  const [sourceOrigin, sourceDetector] = [
    fields.positive("Object to Source (mm)"),
    fields.positive("Camera to Source (mm)"),
  ];
  // The camera's own pixel size leaves out its binning, and any optics before it.
  const pixel = (1e-3 * fields.positive("Image Pixel Size (um)") * sourceDetector) / sourceOrigin;
  const detector = [fields.positive("Number of Rows"), fields.positive("Number of Columns")] as const;
  const middle = (detector[0] - 1) / 2;
  const step =
    (/^cc/i.test(fields.text("Rotation Direction") ?? "") ? 1 : -1) * fields.positive("Rotation Step (deg)");
  const scan = {
    convention: "Bruker",
    sourceOrigin,
    sourceDetector,
    pitch: [pixel, pixel] as const,
    detector,
    // Lines count from the bottom of the image.
    offset: [0, middle - (fields.number("Optical Axis (line)") ?? middle)] as const,
    white: fields.number("Reference Intensity") || undefined,
    warnings: [],
  };
  const images = {
    prefix: fields.text("Filename Prefix") ?? stemOf(file.name),
    digits: fields.number("Filename Index Length"),
    firstNumber: 0,
    count: fields.positive("Number of Files"),
    angleOf: (i: number): number => 0 + i * step,
  };
  return turntableLayout(file, scan, images, options);
}
