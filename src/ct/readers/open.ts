// From an open file to a geometry and clean sinograms.

import { expectOption, isCount, isList } from "../../core/checks.js";
import { itemsNamed } from "../../io/choice.js";
import type { DataFile } from "../../io/data-file.js";
import type { Scale } from "../../io/format.js";
import type { Span } from "../../io/selection.js";
import type { ViewReader } from "../analytic/fdk.js";
import { type AxisSearch, probesNear, settleAxis } from "../calibrate/axis.js";
import { settlePose } from "../calibrate/cone/pose.js";
import { calibrateScan, type Findings } from "../calibrate/index.js";
import { checkOrientation } from "../calibrate/orientation.js";
import { axisOfPath } from "../calibrate/path.js";
import { isFan, withChanges } from "../geometry/slice.js";
import type { ScanGeometry, VolumeGeometry } from "../geometry/types.js";
import { azimuthsOf } from "../geometry/views.js";
import { changeVolumeScan, middlePlane } from "../geometry/volume.js";
import { Cleaner, type DetectorRow, type ScanSlice } from "../preprocess/cleaner.js";
import { Detector } from "../preprocess/detector.js";
import { probeScan, restoreColumns } from "../preprocess/probes.js";
import { pickRows } from "../statistics.js";
import { resolveAngles } from "./angles.js";
import { BLOCK, Frames, listOf } from "./frames.js";
import {
  coneGeometry,
  isVolumeScan,
  mergeFields,
  pickSlices,
  scaleOf,
  sliceGeometry,
  toBinned,
  vectorGeometry,
} from "./geometry.js";
import { findLayout } from "./layouts.js";
import { checkCenter, checkLook, checkStackOrder } from "./mistakes.js";
import { checkScanOptions, type ScanOptions, spanOf } from "./options.js";

/**
 * A scan in a file, which must stay open while slices are read.
 *
 * @example
 * const scan: Scan = await openScan(file);
 * const { sinogram } = await scan.read(scan.slices >> 1);
 */
export interface Scan extends Findings {
  /** Of the chosen views, after binning. In a 3-D scan it is the middle plane's, or as near to that as a slice's can be. */
  readonly geometry: ScanGeometry;
  /** Only in a 3-D scan, whose slices are solved together: a cone beam, or one that is given by vectors. */
  readonly volume?: VolumeGeometry;
  /** The axis as a detector index before binning, as the `center` option takes it. */
  readonly center: number;
  /** How many slices were chosen. */
  readonly slices: number;
  /** The sinogram of a slice that shows much of the object, whichever slices were chosen: to base settings on. */
  readonly sample: ScanSlice;
  readonly warnings: readonly string[];
  /** One of the chosen slices, or in a 3-D scan one of the detector's rows. Reading them in order is fastest. */
  read(slice: number): Promise<ScanSlice>;
  /** @internal As the options gave them. */
  readonly bin?: number;
  readonly checks?: boolean;
  /** @internal For a run that the first release saved, which took the axis as upright and mended less. */
  readonly asFirstRelease?: {
    /** The axis as it was given, or else the detector's middle. */
    statedCenter: number;
    findsCenter: boolean;
    open(center: number): Promise<Scan>;
  };
  /** @internal The size of the result's voxels, as far as a length was given. */
  readonly scale?: Scale;
  /** @internal Present where a 3-D scan's views are ready in memory. */
  readonly readView?: ViewReader;
}

/**
 * Reads a scan from a scanner's or a beamline's file, or from any array of projections.
 *
 * @example
 * const scan = await openScan(await openFile(bytes), { angles: { start: 0, stop: 180 }, log: true });
 */
export async function openScan(file: DataFile, options: ScanOptions = {}): Promise<Scan> {
  expectOption(Array.isArray(file?.entries), "the file of openScan", "a file from openFile", file);
  checkScanOptions(options);
  const { entry, bin = 1, checks = true } = options;
  const layout = await findLayout(
    file,
    entry === undefined ? file.entries : itemsNamed(file.name, file.entries, entry),
    options,
  );
  if (layout.missing) throw layout.missing;
  const projections = new Frames(
    file,
    layout.projections,
    options.transpose || layout.isTransposed,
    options.axis === "horizontal",
  );
  const { rows, width } = projections;
  const warnings = [...(layout.warnings ?? [])];
  const fields = mergeFields(layout.geometry, options, projections);
  const path = fields.vectors && vectorGeometry(fields, projections.frames.length, projections, bin);
  const angles = path
    ? azimuthsOf(path)
    : await resolveAngles(file, layout.angles, projections, options, warnings);
  const views = listOf(spanOf(options.views, angles.length, "--views", "views"));
  const chosen = spanOf(
    isVolumeScan(fields) ? { stop: rows - (rows % bin) } : options.slices,
    rows,
    "--slices",
    "slices",
  );
  const whole = path ? middlePlane(path) : sliceGeometry(fields, angles, Math.floor(width / bin));
  if (isFan(whole) && rows > 1 && !path && !fields.cone && options.cone !== false)
    warnings.push(
      `each of the ${rows} detector rows is taken for a fan of its own. If one source lit them all, add --cone.`,
    );
  const detector = await Detector.open(file, layout, projections, options);
  const cleaner = new Cleaner(detector, angles, options);
  if (path) cleaner.setAxis(axisOfPath(path, bin));
  const probes = await probeScan(cleaner, file.name, warnings);
  const looks = probes.map(({ slice }) => slice.sinogram);
  const misturned =
    checks && !path ? await checkOrientation(projections, looks, whole.detectors, detector.isIntensity) : [];
  warnings.push(...misturned);
  if (checks && !detector.hasFlat && misturned.length === 0)
    warnings.push(...checkLook(probes[0].values, width, detector.isIntensity, file.name));
  // A list of angles would have told by its length.
  if (checks && options.angles && !isList(options.angles) && misturned.length === 0 && !options.align)
    warnings.push(...checkStackOrder(looks, whole.detectors, file.name));

  const row = fields.centerRow ?? (rows - 1) / 2;
  const search: AxisSearch = {
    geometry: whole,
    probes,
    width,
    bin,
    row,
    isCone: Boolean(fields.cone),
    roll: fields.roll,
  };
  const given = path ? (width - 1) / 2 : options.center;
  const stated = {
    given,
    stored: layout.geometry.center,
    candidates: layout.centers,
    checks: checks && !path,
  };
  let doubts: string[] = [];
  let axis = settleAxis(search, stated, doubts);
  if (!path) cleaner.setAxis(axis);
  const isRestored = !path && restoreColumns(probes, cleaner);
  const cone = {
    rows,
    isRowStated: fields.centerRow !== undefined,
    readerOf: (some: readonly number[]) => sliceReader(cleaner, some, chosen, bin),
  };
  // Shifted views disagree for that reason.
  const pose = fields.cone && !options.align ? await settlePose(search, axis, cone, warnings) : undefined;
  if (isRestored || pose) {
    Object.assign(search, pose);
    doubts = [];
    axis = settleAxis(search, stated, doubts);
    cleaner.setAxis(axis);
  }
  // What is fitted afterwards leaves no doubt to warn of.
  if (!options.align && !(options.calibrate && isFan(whole))) warnings.push(...doubts);
  const { center } = axis;
  if (checks) warnings.push(...checkCenter(center, width, angles));
  if (checks && views.length === 1 && angles.length > 1)
    warnings.push(
      `--views picks just one of the ${angles.length} views. It is no count: ::6 takes every sixth.`,
    );

  warnings.push(...cleaner.inspectStripes(probesNear(axis, probes)));
  const sample = cleaner.clean(
    [{ row: probes[0].row, values: pickRows(probes[0].values, width, views) }],
    views,
  );
  const geometry = withChanges(whole, {
    angles: views.map((view) => angles[view]),
    center: toBinned(center, bin),
  });
  const solid = path
    ? changeVolumeScan(path, { views })
    : fields.cone && coneGeometry({ ...fields, centerRow: axis.row }, geometry, rows, bin);
  const volume = solid ? pickSlices(solid, options) : undefined;
  const readerOf = (span: Span): Scan["read"] =>
    sliceReader(cleaner, views, span, bin, rows === 1 ? sample : undefined);
  const known = options.center ?? layout.geometry.center;
  const scan: Scan = {
    geometry,
    ...(volume && { volume }),
    scale: scaleOf(layout.geometry, options, geometry, volume),
    center,
    slices: volume?.volume[0] ?? Math.ceil(chosen.count / bin),
    sample,
    warnings,
    read: readerOf(chosen),
    bin,
    checks,
    asFirstRelease: {
      statedCenter: typeof known === "number" ? known : (width - 1) / 2,
      findsCenter: typeof known !== "number",
      open: (center) => openScan(file, { ...options, center, roll: rows > 1 ? 0 : undefined, checks: false }),
    },
  };
  return calibrateScan(scan, { axis, search, rows, chosen, sampleRow: probes[0].row, readerOf }, options);
}

/** Reads ahead, since a compressed frame must be unpacked whole for any of its rows. */
function sliceReader(
  cleaner: Cleaner,
  views: readonly number[],
  chosen: Span,
  bin: number,
  onlySlice?: ScanSlice,
): Scan["read"] {
  const { detector } = cleaner;
  const { projections } = detector;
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
    const rows: DetectorRow[] = [];
    for (const i of members) {
      const row = start + i * step;
      const values = await detector.fillIn(row, views);
      rows.push(values ? { row, values } : { row, read: (into) => rowAt(i - first, into) });
    }
    return cleaner.clean(rows, views);
  };
}
