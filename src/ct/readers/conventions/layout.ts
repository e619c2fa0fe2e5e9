// Where a file keeps a scan's projections, flats, darks, angles and geometry.

import type { FejerError } from "../../../core/errors.js";
import type { DataFile } from "../../../io/data-file.js";
import type { StoredGeometry } from "../stored-geometry.js";

/** An entry of frames, or some of its frames. */
export interface FrameSet {
  entry: string;
  frames?: readonly number[];
  /** The file that holds the entry, if it is not the one that the user named. */
  from?: DataFile;
}

/** A flat or a dark: one or more series of frames, or a level that is the same everywhere. */
export type StoredField = { series: readonly FrameSet[] } | { level: number };

/** An entry, with an angle for each frame or each view; or the views' angles, with a warning if they are a guess. */
export type StoredAngles = { entry: string } | { degrees: Float64Array; doubt?: string };

export interface Layout {
  /** The kind of scan file, by the name that its users know. */
  convention?: string;
  projections: FrameSet;
  flat?: StoredField;
  dark?: StoredField;
  angles?: StoredAngles;
  /** The file says that its first two axes are the other way round. */
  isTransposed?: boolean;
  /** The projections are intensities, even if there is no flat. */
  isIntensity?: boolean;
  geometry: StoredGeometry;
  /** The columns that the file's number for the axis may stand for. The data decide. */
  centers?: readonly number[];
  warnings?: string[];
  /** Why the projections cannot be read. The rest is then as the file states it. */
  missing?: FejerError;
  /** Where the projections are missing: their [views, rows, columns], and the detector's offset in millimetres. */
  statedShape?: readonly number[];
  statedOffset?: readonly number[];
}

/** Looks at one entry, and describes the scan if that entry holds its projections. */
export type Convention = (file: DataFile, entry: string) => Promise<Layout | undefined>;

export const folderOf = (name: string): string => name.slice(0, name.lastIndexOf("/") + 1);

export const shapeOf = (file: DataFile, entry: string): readonly number[] =>
  file.entries.find(({ name }) => name === entry)?.shape ?? [];

/** The first of these entries that the file has. */
export const firstOf = (file: DataFile, ...names: string[]): { entry: string } | undefined =>
  names.filter((entry) => file.has(entry)).map((entry) => ({ entry }))[0];

export const fieldOf = (...series: (FrameSet | undefined)[]): StoredField | undefined =>
  series.every((set) => set !== undefined) && series.length > 0 ? { series } : undefined;
