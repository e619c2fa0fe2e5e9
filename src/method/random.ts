import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";

export type Random = ReturnType<typeof xoroshiro128plus>;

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
