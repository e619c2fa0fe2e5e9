// The padding of a stack's slices.

import { PaddedGrid } from "../../geometry/padded-grid.js";
import { withChanges } from "../../geometry/slice.js";
import type { ScanGeometry } from "../../geometry/types.js";
import { paddingFor } from "../../preprocess/object-support.js";
import type { Scan } from "../../readers/open.js";
import { defaultPad } from "../priors.js";
import type { ReconstructOptions } from "../types.js";

export interface PaddedSlices {
  /** Pixels on each side. */
  pad: number;
  grid: PaddedGrid;
  /** The scan's, with the padded image. */
  geometry: ScanGeometry;
}

export function padSlices({ geometry, sample }: Scan, options: ReconstructOptions): PaddedSlices {
  const { pad: wanted = defaultPad(options) } = options;
  const pad = wanted === "auto" ? paddingFor(geometry, sample.sinogram) : wanted;
  const grid = new PaddedGrid([geometry.size, geometry.size], [pad, pad]);
  return { pad, grid, geometry: withChanges(geometry, { size: grid.paddedShape[0] }) };
}
