// A block of detector pixels with one gain of its own draws a stripe with sharp edges. Each edge is the same step
// in every view, so the median over the views finds it even behind a busy object.

import { median, sample, spread } from "../../statistics.js";

const MOST_VIEWS = 64;
/** The widest block, as a share of the detector. */
const WIDEST = 1 / 5;
/** Nearer to the axis than so many columns, the object hardly moves. */
const NEAREST = 5;
/** Lower steps, as a share of the object's depth, are left to the search by bands. */
const LOWEST = 0.005;

interface Step {
  height: number;
  /** The standard deviation of the height from view to view. */
  scatter: number;
}

/** For each view, how much more it rises from column j − 1 to j than it does at the two columns on either side. */
function risesAt(sinogram: Float64Array, firsts: readonly number[], j: number, into: Float64Array): void {
  for (let i = 0; i < firsts.length; i++) {
    const at = firsts[i] + j;
    const a = sinogram[at - 2] - sinogram[at - 3];
    const b = sinogram[at - 1] - sinogram[at - 2];
    const c = sinogram[at + 1] - sinogram[at];
    const d = sinogram[at + 2] - sinogram[at + 1];
    const low = Math.max(Math.min(a, b), Math.min(c, d));
    const high = Math.min(Math.max(a, b), Math.max(c, d));
    into[i] = sinogram[at] - sinogram[at - 1] - (low + high) / 2;
  }
}

/** Works out each column's answer once. */
function byColumnOnce(test: (j: number) => boolean): (j: number) => boolean {
  const answers = new Map<number, boolean>();
  return (j) => {
    if (!answers.has(j)) answers.set(j, test(j));
    return answers.get(j) as boolean;
  };
}

/** The offsets of all blocks by column, if there are any. `center` is the column of the axis. */
export function findBlocks(
  sinogram: Float64Array,
  width: number,
  { order, center, depth }: { order: readonly number[]; center: number; depth: number },
): Float64Array | undefined {
  const firsts = sample(order, MOST_VIEWS).map((view) => view * width);
  const rises = new Float64Array(firsts.length);
  const [lowest, error] = [LOWEST * depth, 1.25 / Math.sqrt(firsts.length)];
  const steps = new Array<Step>(width);
  function stepAt(j: number): Step {
    if (j < 3 || j >= width - 2) return { height: 0, scatter: 0 };
    if (steps[j]) return steps[j];
    risesAt(sinogram, firsts, j, rises);
    const height = median(rises);
    steps[j] = { height, scatter: spread(rises.map((rise) => rise - height)) };
    return steps[j];
  }
  function mayStep(j: number): boolean {
    risesAt(sinogram, firsts, j, rises);
    let [up, down] = [0, 0];
    for (let i = 0; i < rises.length; i++) {
      if (rises[i] > lowest) up++;
      else if (rises[i] < -lowest) down++;
    }
    return Math.max(up, down) > 0.7 * rises.length;
  }
  /** The edge of a centred object has a mirror image, which steps the other way. */
  function isMirrored(j: number, reach: number): boolean {
    const mirror = Math.round(2 * center - j + 1);
    if (mirror < 4 || mirror >= width - 3) return true;
    return [0, -1, 1, -2, 2]
      .slice(0, 2 * reach + 1)
      .some((by) => -stepAt(mirror + by).height / stepAt(j).height > 0.3 && certainty(mirror + by) > 2);
  }
  /** A narrow stripe steps back at once, and among many stripes no step stands out. */
  const isEdge = byColumnOnce((j) => {
    const sizes = (gaps: number[]): number[] =>
      gaps
        .flatMap((gap) => [j - gap, j + gap])
        .map((k) => Math.abs(stepAt(k).height) - 2 * error * stepAt(k).scatter);
    const own = Math.abs(stepAt(j).height);
    return Math.max(...sizes([1, 2])) < 0.4 * own && median(sizes([1, 2, 3, 4, 5, 6, 7, 8])) < own / 6;
  });
  /** The level stays changed on both sides of a block's edge. Beside a few narrow stripes it comes back. */
  const lasts = byColumnOnce((j) => {
    if (j < 10 || j > width - 10) return true;
    const level = (at: number): number => median(sinogram.subarray(at, at + 5));
    const jumps = firsts.map((first) => {
      const [a, b, c, d] = [-10, -5, 0, 5].map((shift) => level(first + j + shift));
      return c - b - (b - a + d - c) / 2;
    });
    return median(jumps) / stepAt(j).height > 0.55;
  });
  /** Two steps side by side are a narrow stripe, unless the same lies opposite, as with a thin tube. */
  function isBlock(j: number, k: number): boolean {
    if (Math.abs(j - k) > 2)
      return isEdge(j) && isEdge(k) && !isMirrored(j, 2) && (Math.abs(j - k) <= 10 || (lasts(j) && lasts(k)));
    if (Math.abs(j - k) === 2) return !isMirrored(j, 2) && !isMirrored(k, 2);
    return !isMirrored(j, 1) || !isMirrored(k, 1);
  }
  const certainty = (j: number): number =>
    Math.abs(stepAt(j).height) / (error * stepAt(j).scatter + lowest / 10);

  let offsets: Float64Array | undefined;
  const isTaken = new Uint8Array(width);
  for (let j = 3; j < width - 2; j++) {
    if (isTaken[j] || !mayStep(j) || certainty(j) < 6 || Math.abs(j - center) < NEAREST) continue;
    // The other edge is the nearest step back of about the same height.
    const mismatch = (k: number): number => Math.abs(1 + stepAt(k).height / stepAt(j).height);
    const isOther = (k: number): boolean =>
      mismatch(k) < 0.4 && !isTaken[k] && certainty(k) > 3 && isBlock(j, k);
    let other: number | undefined;
    const widest = isEdge(j) ? WIDEST * width : Math.min(2, WIDEST * width);
    for (let gap = 1; other === undefined && gap <= widest; gap++) other = [j + gap, j - gap].find(isOther);
    if (other === undefined) continue;
    const [from, to] = [Math.min(j, other), Math.max(j, other)];
    const [up, down] = [from, to].map((edge) => certainty(edge) ** 2);
    offsets ??= new Float64Array(width);
    const height = (up * stepAt(from).height - down * stepAt(to).height) / (up + down);
    for (let k = from; k < to; k++) offsets[k] += height;
    [isTaken[from], isTaken[to]] = [1, 1];
  }
  return offsets;
}
