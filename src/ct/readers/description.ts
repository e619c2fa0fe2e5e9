// What fejer understands of a scan's file, before any option overrides it.

import { pick } from "../../core/options.js";
import type { DataFile } from "../../io/data-file.js";
import { resolveAngles } from "./angles.js";
import { type StoredField, shapeOf } from "./conventions/layout.js";
import { Frames } from "./frames.js";
import { findLayout } from "./layouts.js";
import type { StoredGeometry } from "./stored-geometry.js";

/** Lengths are in millimetres, angles in degrees, and places on the detector are indices. */
export interface ScanDescription extends Omit<StoredGeometry, "vectors"> {
  convention?: string;
  /** The entry or the images that hold them. */
  projections?: string;
  views?: number;
  detectorRows?: number;
  detectors?: number;
  angles?: number[];
  vectors?: number[];
  /** The columns that a stored axis may stand for. */
  centers?: readonly number[];
  /** [x, y], for a detector of unknown size. */
  detectorOffset?: readonly number[];
  flats?: number;
  darks?: number;
  whiteLevel?: number;
  darkLevel?: number;
  warnings: string[];
  /** Why the scan cannot be reconstructed. */
  problem?: string;
}

/** Undefined for a file that states nothing about a scan. */
export async function describeScanFile(file: DataFile): Promise<ScanDescription | undefined> {
  const layout = await findLayout(file, file.entries);
  const { convention, projections, flat, dark, geometry, missing, angles } = layout;
  if (
    (!convention || file.format === "text") &&
    !angles &&
    !flat &&
    !geometry.vectors &&
    file.format !== "folder"
  )
    return undefined;
  const warnings = [...(layout.warnings ?? [])];
  const frames = missing ? undefined : new Frames(file, projections, layout.isTransposed);
  const degrees =
    angles &&
    ("degrees" in angles && !frames
      ? angles.degrees
      : frames && (await resolveAngles(file, angles, frames, {}, warnings)));
  const [views = degrees?.length, detectorRows, detectors] = frames
    ? [frames.frames.length, frames.rows, frames.width]
    : (layout.statedShape ?? []);
  const countOf = (field?: StoredField): number | undefined =>
    field && "series" in field
      ? field.series.reduce(
          (sum, { entry, frames }) =>
            sum + (frames?.length ?? (shapeOf(file, entry).length === 3 ? shapeOf(file, entry)[0] : 1)),
          0,
        )
      : undefined;
  const levelOf = (field?: StoredField): number | undefined =>
    field && "level" in field ? field.level : undefined;
  const facts = {
    convention,
    projections: missing
      ? undefined
      : (projections.from ?? file) === file
        ? projections.entry
        : projections.from?.name,
    views,
    detectorRows,
    detectors,
    ...geometry,
    centers: layout.centers,
    detectorOffset: layout.statedOffset,
    flats: countOf(flat),
    darks: countOf(dark),
    whiteLevel: levelOf(flat),
    darkLevel: levelOf(dark),
    angles: degrees && [...degrees],
    vectors: geometry.vectors && Array.from(geometry.vectors),
    problem: missing?.message,
  };
  return { ...(pick(facts, Object.keys(facts)) as Partial<ScanDescription>), warnings };
}
