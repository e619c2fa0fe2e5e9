import { Source } from "../../rows/row";

/** The rows of a 2-D scan. The source's `table` holds the cosine and sine of each view's angle, as f64. */
@unmanaged
export class Rays extends Source {
  detectors!: u32;
  size!: i32;
  /** Unknowns (or tiles) from one image row to the next. */
  pitch!: i32;
  isFan!: u32;
  center!: f64;
  pixel!: f64;
  /** The next three are in image pixels. */
  detectorPixel!: f64;
  sourceOrigin!: f64;
  sourceDetector!: f64;
}
