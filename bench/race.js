// Times contestants against each other. A machine's speed drifts, so they take turns, round after round.
//
// A contestant is { name, pass, check?, close?, isBaseline? }:
//   pass()   does some passes over the rows, and may return the milliseconds that one took
//   check()  throws unless its result is right
//   isBaseline marks another build's run of the contestant before it
import { Bench } from "tinybench";

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Each contestant's time. In odd rounds a baseline goes before its partner, so that neither gains from going second. */
async function timeOnce(contestants, round = 0) {
  const order = [];
  for (const contestant of contestants)
    order.splice(order.length - (contestant.isBaseline ? round % 2 : 0), 0, contestant);
  const bench = new Bench({ iterations: 1, time: 0, warmup: false, throws: true });
  for (const { name, pass } of order) {
    bench.add(name, async () => ({ overriddenDuration: await pass() }), { async: true });
  }
  const tasks = await bench.run();
  return contestants.map((contestant) => tasks[order.indexOf(contestant)].result.latency.mean);
}

/**
 * Each contestant's median time, and the median over the rounds of its speed relative to the first contestant.
 * `againstBaseline` is the median of its time over its baseline's. An extra round warms the compilers up.
 */
export async function race(contestants, rounds) {
  try {
    for (const { check } of contestants) await check?.();
    await timeOnce(contestants);
    const times = [];
    for (let round = 0; round < rounds; round++) times.push(await timeOnce(contestants, round));
    return contestants.map(({ name, details }, i) => {
      const ratios = times.map((round) => round[0] / round[i]);
      const [lowest, highest] = [Math.min(...ratios), Math.max(...ratios)];
      return {
        name,
        ms: median(times.map((round) => round[i])),
        ratio: median(ratios),
        lowest,
        highest,
        ...(contestants[i + 1]?.isBaseline && {
          againstBaseline: median(times.map((round) => round[i] / round[i + 1])),
        }),
        ...details,
      };
    });
  } finally {
    for (const { close } of contestants) await close?.();
  }
}

export async function timed(work) {
  const start = performance.now();
  const value = await work();
  return [value, performance.now() - start];
}
