// From an open file to a geometry and clean sinograms.

import { itemsNamed } from "../../io/choice.js";
import type { DataFile } from "../../io/data-file.js";
import type { Span } from "../../io/selection.js";
import { expectOption, isCount, isList } from "../../problem/checks.js";
import { FejerError } from "../../problem/errors.js";
import type { ScanGeometry } from "../../problem/matrix-types.js";
import { pick } from "../../solver/resolve.js";
import { findCenter } from "../center.js";
import { isLength, scanGeometry, withChanges } from "../geometry.js";
import { openBeamLevel } from "../normalize.js";
import { typicalDepth } from "../shadow.js";
import { indices, median, pickRows } from "../statistics.js";
import { resolveAngles } from "./angles.js";
import { Cleaner, type ScanSlice } from "./cleaner.js";
import { BLOCK, Frames, listOf } from "./frames.js";
import { findLayout, type StoredGeometry } from "./layouts.js";
import { checkCenter, checkLook, checkStackOrder } from "./mistakes.js";
import { checkScanOptions, type ScanOptions, spanOf } from "./options.js";

/** A scan in a file, which must stay open while slices are read. */
export interface Scan {
  /** Of the chosen views, after binning. */
  readonly geometry: ScanGeometry;
  /** The axis as a detector index before binning, as the `center` option takes it. */
  readonly center: number;
  /** How many slices were chosen. */
  readonly slices: number;
  /** The sinogram of a slice that shows much of the object, whichever slices were chosen: to base settings on. */
  readonly sample: ScanSlice;
  readonly warnings: readonly string[];
  /** One of the chosen slices. Reading them in order is fastest. */
  read(slice: number): Promise<ScanSlice>;
}

/** The slices, spread over the whole stack, that the checks and the search for the axis look at. */
const PROBES = 5;

function resolveGeometry(
  stored: StoredGeometry,
  options: ScanOptions,
  angles: Float64Array,
  width: number,
): ScanGeometry {
  const { bin = 1 } = options;
  expectOption(bin <= width, "bin", `at most the detector's width, ${width}`, bin);
  const keys = ["size", "pixel", "detectorPixel", "sourceOrigin", "sourceDetector"];
  const binnedImage = {
    pixel: stored.pixel && stored.pixel * bin,
    size: stored.size && Math.ceil(stored.size / bin),
  };
  const fields = { ...pick({ ...stored, ...binnedImage }, keys), ...pick(options as StoredGeometry, keys) };
  if ((fields.sourceOrigin === undefined) !== (fields.sourceDetector === undefined))
    throw new FejerError("invalid-option", "a fan beam needs both --source-origin and --source-detector");
  const given = fields.detectorPixel ?? (fields.pixel === undefined ? 1 : undefined);
  const detectorPixel = given && isLength(given) ? given * bin : given;
  return scanGeometry({ ...fields, detectorPixel, angles, detectors: Math.floor(width / bin) });
}

/** The axis by the probes' median. Where the detector's middle is within the doubt, it is the likelier answer. */
function searchCenter(
  geometry: ScanGeometry,
  probes: readonly ScanSlice[],
  middle: number,
  warnings: string[],
): number {
  const found = probes.flatMap(({ sinogram }) => findCenter(geometry, sinogram) ?? []);
  const [center, doubt] = [median(found.map((each) => each.center)), median(found.map((each) => each.doubt))];
  const isInDoubt = Math.abs(center - middle) <= doubt;
  if (found.length > 0 && found.every(({ fitsAngles }) => !fitsAngles))
    warnings.push("the object does not move as the angles say. Check their span: 180° or 360°?");
  else if (found.length === 0 && geometry.detectors >= 16)
    warnings.push("the data do not show where the axis is, so it is put in the middle. Give --center.");
  else if (doubt > 1)
    warnings.push(`the axis may be ${Math.ceil(doubt)} pixels off. If edges look doubled, give --center.`);
  return found.length === 0 || isInDoubt ? middle : center;
}

/** Reads a scan from a Data Exchange, NXtomo or Helsinki file, or from any array of projections. */
export async function openScan(file: DataFile, options: ScanOptions = {}): Promise<Scan> {
  expectOption(Array.isArray(file?.entries), "the file of openScan", "a file from openFile", file);
  checkScanOptions(options);
  const { entry, bin = 1, checks = true } = options;
  const layout = await findLayout(
    file,
    entry === undefined ? file.entries : itemsNamed(file.name, file.entries, entry),
  );
  const projections = new Frames(file, layout.projections, options.transpose || layout.isTransposed);
  const { rows, width } = projections;
  const warnings: string[] = [];
  const angles = await resolveAngles(file, layout.angles, projections, options, warnings);
  const views = listOf(spanOf(options.views, angles.length, "--views", "views"));
  const chosen = spanOf(options.slices, rows, "--slices", "slices");
  const whole = resolveGeometry(layout.geometry, options, angles, width);
  const cleaner = await Cleaner.create(file, layout, projections, options);

  const count = Math.min(PROBES, rows);
  const step = Math.floor(rows / count);
  const probed = { start: (rows - 1 - step * (count - 1)) >> 1, step, count };
  const probeAt = await projections.read(indices(angles.length), probed);
  const corrected = listOf(probed).map((row, i) => cleaner.correct(probeAt(i), row));
  if (cleaner.isIntensity && !cleaner.flat && !options.openBeam) {
    const [{ level, isSeen }] = corrected
      .map((probe) => openBeamLevel(probe, width))
      .sort((a, b) => b.level - a.level);
    cleaner.openBeam = level;
    if (!isSeen)
      warnings.push(
        "no open beam is in sight, so the brightest column stands for it. Give --flat if you can.",
      );
  }
  const probes = corrected
    .map((values) => ({ values, slice: cleaner.clean([values]) }))
    .map((probe) => ({ ...probe, depth: typicalDepth(probe.slice.sinogram) }))
    .sort((a, b) => b.depth - a.depth)
    .filter(({ depth }, _, [deepest]) => depth >= 0.3 * deepest.depth);
  if (probes.every(({ slice }) => slice.masked.length === slice.sinogram.length)) {
    const causes = cleaner.isIntensity
      ? "NaN, or no brighter than the dark. Check --flat, --dark and --log"
      : "NaN or infinite";
    throw new FejerError(
      "invalid-value",
      `${file.name} has no usable sample${rows > 1 ? ` in slices ${listOf(probed).join(", ")}` : ""}: all are ${causes}.`,
    );
  }
  if (checks && !cleaner.flat)
    warnings.push(...checkLook(probes[0].values, width, cleaner.isIntensity, file.name));
  // A list of angles would have told by its length.
  if (checks && options.angles && !isList(options.angles)) {
    const sinograms = probes.map(({ slice }) => slice.sinogram);
    warnings.push(...checkStackOrder(sinograms, whole.detectors, file.name));
  }

  const toBinned = (index: number): number => (index - (bin - 1) / 2) / bin;
  const isFan = whole.sourceDetector !== undefined;
  let center = options.center ?? layout.geometry.center ?? (isFan ? (width - 1) / 2 : "auto");
  if (center === "auto") {
    const found = searchCenter(
      whole,
      probes.map(({ slice }) => slice),
      toBinned((width - 1) / 2),
      warnings,
    );
    center = Number((found * bin + (bin - 1) / 2).toFixed(2));
  }
  if (checks) warnings.push(...checkCenter(center, width, angles));
  if (checks && views.length === 1 && angles.length > 1)
    warnings.push(
      `--views picks just one of the ${angles.length} views. It is no count: ::6 takes every sixth.`,
    );

  const sample = cleaner.clean([pickRows(probes[0].values, width, views)]);
  return {
    geometry: withChanges(whole, { angles: views.map((view) => angles[view]), center: toBinned(center) }),
    center,
    slices: Math.ceil(chosen.count / bin),
    sample,
    warnings,
    read: sliceReader(projections, cleaner, views, chosen, bin, rows === 1 ? sample : undefined),
  };
}

/** Reads ahead, since a compressed frame must be unpacked whole for any of its rows. */
function sliceReader(
  projections: Frames,
  cleaner: Cleaner,
  views: readonly number[],
  chosen: Span,
  bin: number,
  onlySlice?: ScanSlice,
): Scan["read"] {
  const slices = Math.ceil(chosen.count / bin);
  const perBlock = bin * Math.ceil(BLOCK / (bin * views.length * projections.width));
  let block: { first: number; rowAt: ReturnType<Frames["read"]> } | undefined;
  return async (slice) => {
    expectOption(isCount(slice, 0) && slice < slices, "the slice", `a whole number below ${slices}`, slice);
    if (onlySlice) return onlySlice;
    const { start, step, count } = chosen;
    const first = perBlock * Math.floor((slice * bin) / perBlock);
    if (block?.first !== first) {
      const span = { start: start + first * step, step, count: Math.min(perBlock, count - first) };
      block = { first, rowAt: projections.read(views, span) };
    }
    const rowAt = await block.rowAt;
    const members = listOf({ start: slice * bin, step: 1, count: Math.min(bin, count - slice * bin) });
    return cleaner.clean(members.map((i) => cleaner.correct(rowAt(i - first), start + i * step)));
  };
}
