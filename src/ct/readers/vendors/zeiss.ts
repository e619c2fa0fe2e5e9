// Zeiss (Xradia) .txrm. The distances, the pixel size and the shifts are read as CIL reads them.

import { FejerError } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import { ONLY_ENTRY } from "../../../io/format.js";
import { invalidFile } from "../../../io/refusals.js";
import { indices } from "../../statistics.js";
import { type Layout, shapeOf } from "../conventions/layout.js";
import { scalar } from "../conventions/units.js";
import type { ScanOptions } from "../options.js";
import { shiftedFrames } from "./shifted.js";
import { checkedLayout } from "./turntable.js";

const CONE_BEAM = 1;

export async function read(file: DataFile, options: ScanOptions): Promise<Layout | undefined> {
  const [count, rows, width] = shapeOf(file, ONLY_ENTRY);
  const field = async (name: string): Promise<number> =>
    Math.abs((await scalar(file, `ImageInfo/${name}`)) ?? 0);
  if (/\.txm$/i.test(file.name))
    throw new FejerError("invalid-option", `${file.name} is a finished volume. Name the scan's .txrm file.`);
  const perView = async (entry: string): Promise<Float64Array> => {
    const values = file.has(entry) ? (await file.vector(entry)).subarray(0, count) : new Float64Array(count);
    if (values.length === count && values.every(Number.isFinite)) return values;
    throw invalidFile(file.name, `${entry} does not hold a number for each of the ${count} images.`);
  };
  const degrees = file.has("ImageInfo/Angles") ? await perView("ImageInfo/Angles") : undefined;
  const [across, down] = [await perView("Alignment/X-Shifts"), await perView("Alignment/Y-Shifts")];

  // A long scan takes references at even intervals. Each view gets the nearest.
  const names = file.entries.map(({ name }) => name).filter((name) => /ReferenceData\/Image/i.test(name));
  const several = names
    .filter((name) => /^Multi/i.test(name))
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
  const isCorrected = Boolean(options.flat) || (await field("OriginalDataRefCorrected")) > 0;
  const flats = await Promise.all(
    (isCorrected ? [] : several.length > 0 ? several : names).map((name) => file.array(name)),
  );
  const flatOf =
    flats.length > 0
      ? (view: number) => flats[Math.round((view / Math.max(1, count - 1)) * (flats.length - 1))].data
      : undefined;
  const isPlain = !flatOf && [...across, ...down].every((shift) => shift === 0);
  const projections = isPlain
    ? { entry: ONLY_ENTRY, from: file }
    : shiftedFrames(
        file,
        ONLY_ENTRY,
        indices(count).map((view) => [across[view], down[view]]),
        flatOf,
      );

  // The pixel size is that at the axis, in micrometres.
  const pixel = Number((1e-3 * (await field("PixelSize"))).toPrecision(7)) || undefined;
  const [sourceOrigin, originDetector] = [await field("StoRADistance"), await field("DtoRADistance")];
  // Older microscopes do not say, and note distances of 1 for their parallel beams.
  const isCone = file.has("ImageInfo/XrayGeometry")
    ? (await field("XrayGeometry")) === CONE_BEAM
    : sourceOrigin > 1;
  if (!isCone || !degrees) {
    const geometry = { detectorPixel: pixel };
    return { convention: "Zeiss", projections, isIntensity: true, angles: degrees && { degrees }, geometry };
  }
  if (!pixel || !sourceOrigin)
    throw invalidFile(file.name, "it is a cone-beam scan without a pixel size or a source distance.");
  const sourceDetector = sourceOrigin + originDetector;
  const pitch = (pixel * sourceDetector) / sourceOrigin;
  const scan = {
    convention: "Zeiss",
    sourceOrigin,
    sourceDetector,
    pitch: [pitch, pitch] as const,
    detector: [rows, width] as const,
    offset: [0, 0] as const,
    white: flatOf && 1,
    warnings: [],
  };
  return checkedLayout(file, scan, projections, degrees, options);
}
