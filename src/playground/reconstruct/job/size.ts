// Whether a volume fits in a tab. A browser ends a tab that takes too much, without a word.

import { FejerError, formatBytes } from "../../../core/errors.js";
import { volumeShape } from "../../../ct/pipeline/slices/stack.js";
import type { Scan } from "../../../ct/readers/open.js";
import { elementCount, formatShape } from "../../../io/ndarray.js";
import type { Report } from "../types.js";

/** The solver's, the baseline, the one on the page, and those on their way there. */
const VOLUME_COPIES = 8;
const MOST_GIB = 2;

/** Only Chromium tells the device's memory. */
const allowedBytes = (): number =>
  2 ** 30 * Math.min(MOST_GIB, ((navigator as { deviceMemory?: number }).deviceMemory ?? Infinity) / 2);

export function checkSize(scan: Scan, bin: number, report: Report): void {
  const shape = volumeShape(scan);
  const bytesAt = (factor: number): number =>
    4 * ((VOLUME_COPIES * elementCount(shape)) / factor ** 3 + (scan.volume?.shape[0] ?? 0) / factor ** 2);
  if (shape.length < 3 || bytesAt(1) <= allowedBytes()) return;
  let enough = bin + 1;
  while (bytesAt(enough / bin) > allowedBytes()) enough++;
  report({ kind: "too-large", bin: enough, ...(!scan.volume && { slice: bin * (scan.slices >> 1) }) });
  throw new FejerError(
    "too-large",
    `A volume of ${formatShape(shape)} needs about ${formatBytes(bytesAt(1))}, and this tab allows itself ${formatBytes(allowedBytes())}. Binned by ${enough} it needs ${formatBytes(bytesAt(enough / bin))}. The command line takes it whole.`,
  );
}
