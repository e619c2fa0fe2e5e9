// What a file, or the options, may state of a scan's geometry.

import type { Numbers } from "../../core/checks.js";
import type { FanBeamOptions } from "../geometry/slice.js";

/** What a file or the options may say of a scan of a volume. */
export interface VolumeFields {
  /** The rows of the detector belong to one cone, and not to a fan each. */
  cone?: boolean;
  centerRow?: number;
  roll?: number;
  /** [slices, rows, columns] */
  volume?: readonly number[];
  /** 12 numbers a view, as `vectorBeam` takes them. They stand for the angles, the distances and the centre. */
  vectors?: Numbers;
  parallel?: boolean;
}

export type StoredGeometry = Partial<Omit<FanBeamOptions, "angles" | "detectors">> & VolumeFields;
