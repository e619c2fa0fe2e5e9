// Caches pick a set from the low bits of an address, so a row whose columns are a power of two apart (a ray
// down an image, a stencil on a grid) keeps evicting itself. Leaving one cache line empty after every 2^shift
// unknowns spreads such a row over all sets. Sampled rows decide the shift; most matrices need none.

import { type RowReader, sampleRows } from "../problem/row-reader.js";

const LINE = 64;
const SETS = 64;
/** Lines that one set holds in the smallest common first-level cache. */
const WAYS = 8;

/** Unknown j lies at j + (j >> shift)·gap. */
export interface Skew {
  shift: number;
  gap: number;
}

/** Cache lines of the sampled rows that do not fit their set, and all their lines. */
function countConflicts(samples: Int32Array[], { shift, gap }: Skew, itemBytes: number): [number, number] {
  let [conflicts, lines] = [0, 0];
  for (const columns of samples) {
    const load = new Uint32Array(SETS);
    let previous = -1;
    for (const column of columns) {
      const line = Math.floor(((column + (column >> shift) * gap) * itemBytes) / LINE);
      if (line === previous) continue;
      previous = line;
      lines++;
      if (++load[line % SETS] > WAYS) conflicts++;
    }
  }
  return [conflicts, lines];
}

export function chooseSkew(reader: RowReader, itemBytes: number): Skew {
  let best = { shift: 0, gap: 0 };
  if (reader.columns * itemBytes <= LINE * SETS * WAYS) return best;
  const samples = sampleRows(reader.rows).map((row) => {
    const count = reader.read(row);
    return reader.indices.slice(0, Math.min(count, 4096));
  });
  let [least, lines] = countConflicts(samples, best, itemBytes);
  for (let blockBytes = LINE * SETS; blockBytes <= 2 ** 20; blockBytes *= 2) {
    const skew = { shift: Math.log2(blockBytes / itemBytes), gap: LINE / itemBytes };
    const [conflicts] = countConflicts(samples, skew, itemBytes);
    if (conflicts < least - 0.05 * lines) [best, least] = [skew, conflicts];
  }
  return best;
}
