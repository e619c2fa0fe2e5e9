// Decides from a few rows whether the detector draws stripes, and takes them out of each slice.

import type { Engine } from "../../../runtime/engine.js";
import type { Coverage } from "../../geometry/coverage.js";
import type { ScanOptions } from "../../readers/options.js";
import { extremes } from "../../statistics.js";
import { withoutNaN } from "../bad-pixels.js";
import { canJudgeColumns } from "../dead-columns.js";
import type { Detector } from "../detector.js";
import { noiseLevel } from "../object-support.js";
import { findStripes, type Stripes, subtractFromViews } from "./find.js";
import { findResponses, subtractResponses } from "./responses.js";

/** Over a shorter arc, in degrees, parts of the object stay on the same columns, as stripes do. */
const TURNING_ARC = 150;
/** Fainter stripes, as a share of the object's depth, are taken out of intensities unsaid, and left in line integrals. */
const SLIGHTEST_STRIPE = 0.01;

/** Line integrals of the detector's full width, with all other faults masked. */
export interface MendedRow {
  engine: Engine;
  values: Float64Array;
  coverage: Coverage;
  /** The column of the axis. Without one, stripes are left in. */
  center?: number;
  /** The range of the object's line integrals. */
  depth: number;
}

export class StripeRemover {
  private isStriped = false;
  /** Whether the pixels stray from each other behind dense parts. */
  private isUneven = false;
  private readonly width: number;

  constructor(
    private readonly detector: Detector,
    private readonly options: ScanOptions,
  ) {
    this.width = detector.projections.width;
  }

  /** `rows` each lend one detector row to a function. The first shows most of the object. */
  inspect(rows: readonly (<T>(use: (row: MendedRow) => T) => T)[], { arc }: Coverage): string[] {
    const { rings = "auto", checks = true } = this.options;
    const { isIntensity } = this.detector;
    this.isStriped = rings === "on";
    this.isUneven = isIntensity && rings !== "off" && rows[0]((row) => this.responsesOf(row)) !== undefined;
    if (rings !== "auto" || !(isIntensity || (checks && arc >= TURNING_ARC))) return [];
    const peaks = rows.flatMap((lend) => lend((row) => this.peakOf(row)) ?? []);
    const isStrong = peaks.some((peak) => peak > 1);
    this.isStriped = isIntensity ? peaks.length > rows.length / 2 : isStrong;
    if (!isStrong) return [];
    return ["stripes, which would be rings in the image, were taken out. --rings off keeps them."];
  }

  /** In place. */
  remove(row: MendedRow): void {
    const { isStriped } = this;
    if (!isStriped && (!this.detector.isIntensity || this.options.rings === "off")) return;
    const responses = this.isUneven && this.responsesOf(row);
    if (responses) subtractResponses(row.values, responses);
    const stripes = this.stripesOf(row);
    if (stripes && (isStriped || stripes.areCertain)) subtractFromViews(row.values, stripes.offsets);
  }

  /** If the row has stripes beyond doubt: the strongest, over what is worth a warning. */
  private peakOf(row: MendedRow): number | undefined {
    const stripes = this.stripesOf(row);
    if (!stripes?.areCertain) return undefined;
    // The noise of the flats leaves faint stripes in every scan.
    const noise = this.detector.hasFlat ? noiseLevel(row.values, this.width) : 0;
    return extremes(stripes.offsets.map(Math.abs))[1] / (SLIGHTEST_STRIPE * row.depth + 3 * noise);
  }

  private stripesOf({ engine, values, coverage, center, depth }: MendedRow): Stripes | undefined {
    const { width } = this;
    if (center === undefined || !canJudgeColumns(values, width)) return undefined;
    const search = { order: coverage.order, isTurning: coverage.arc >= TURNING_ARC, center, depth };
    return findStripes(engine, withoutNaN(values, width), width, search);
  }

  private responsesOf({ values, coverage }: MendedRow): Float64Array | undefined {
    const { width } = this;
    return findResponses(withoutNaN(values, width), width, coverage.order, noiseLevel(values, width));
  }
}
