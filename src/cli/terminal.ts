// The progress line, warnings and Ctrl-C.

import { formatNumber } from "../core/format.js";
import type { Progress } from "../solver/types.js";

const REDRAW_MS = 100;

export { formatNumber };

const warned = new Set<string>();

/** Says each thing once. */
export function warn(message: string): void {
  if (warned.has(message)) return;
  warned.add(message);
  clearProgress();
  process.stderr.write(`fejer: warning: ${message}\n`);
}

export function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
}

/** Replaces the progress line, on a terminal. */
export function showProgress(line: string): void {
  if (process.stderr.isTTY)
    process.stderr.write(`\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}`);
}

/** An `onIteration` that keeps one line up to date; undefined where nobody is watching. */
export function progressLine(label = (): string => ""): ((progress: Progress) => void) | undefined {
  if (!process.stderr.isTTY) return undefined;
  let drawnAt = -Infinity;
  return ({ iteration, relativeResidual, objective, seconds }) => {
    if (performance.now() - drawnAt < REDRAW_MS) return;
    drawnAt = performance.now();
    const value = objective === null ? "" : `  objective ${formatNumber(objective)}`;
    const line = `${label()}iteration ${iteration}  relative residual ${relativeResidual.toExponential(2)}${value}  ${seconds.toFixed(1)} s`;
    showProgress(line);
  };
}

/** Drops all that this process prints from now on. */
export function silence(): void {
  for (const stream of [process.stdout, process.stderr]) stream.write = () => true;
}

const interruption = new AbortController();
const SIGNALS = ["SIGINT", "SIGTERM"] as const;
let isListening = false;

export const interrupt = (): void => interruption.abort();

/** Fires on the first SIGINT or SIGTERM, so that the run can end in order. A second one ends the process. */
export function interrupted(): AbortSignal {
  if (!isListening) for (const name of SIGNALS) process.once(name, interrupt);
  isListening = true;
  return interruption.signal;
}
