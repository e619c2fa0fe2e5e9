import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";

/** Spelt out, so that the published declarations need no other package. */
export interface Random {
  next(): number;
  clone(): Random;
  getState(): readonly number[];
}

/** Random numbers that depend only on the seed and the stream's numbers, so no state need be kept or saved. */
export function randomStream(seed: number, ...stream: number[]): Random {
  let random = xoroshiro128plus(seed | 0);
  // The first draws after a small seed are poor, and a jump mends that.
  random.jump();
  for (const number of stream) {
    random = xoroshiro128plus(random.next() ^ number);
    random.jump();
  }
  return random;
}

export function shuffle(list: Uint32Array, random: Random): void {
  for (let i = list.length - 1; i > 0; i--) {
    const j = uniformInt(random, 0, i);
    const kept = list[i];
    list[i] = list[j];
    list[j] = kept;
  }
}

/** Walker's alias table: slot i gives i with probability `own[i]`, and else `other[i]`. */
function aliasTable(weights: Float64Array): { own: Float64Array; other: Uint32Array } {
  const largest = weights.reduce((most, weight) => Math.max(most, weight), 0);
  const mean = weights.reduce((sum, weight) => sum + weight / largest, 0) / weights.length;
  const own = weights.map((weight) => (largest > 0 ? weight / largest / mean : 1));
  const other = Uint32Array.from(weights.keys());
  const [light, heavy]: number[][] = [[], []];
  for (const [i, share] of own.entries()) (share < 1 ? light : heavy).push(i);
  while (light.length > 0 && heavy.length > 0) {
    const [taker, giver] = [light.pop() as number, heavy[heavy.length - 1]];
    other[taker] = giver;
    own[giver] -= 1 - own[taker];
    if (own[giver] < 1) light.push(heavy.pop() as number);
  }
  return { own, other };
}

const tables = new WeakMap<Float64Array, ReturnType<typeof aliasTable>>();

/** Fills the list with independent draws of i, with probabilities in proportion to weights[i]. */
export function draw(list: Uint32Array, weights: Float64Array, random: Random): undefined {
  const table = tables.get(weights) ?? aliasTable(weights);
  tables.set(weights, table);
  for (let at = 0; at < list.length; at++) {
    const slot = uniformInt(random, 0, weights.length - 1);
    list[at] = (random.next() >>> 0) / 2 ** 32 < table.own[slot] ? slot : table.other[slot];
  }
}
