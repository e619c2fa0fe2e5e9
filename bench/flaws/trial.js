// One seeded scan, clean and then with a flaw, through `openScan` and `reconstruct`.
import { FLAWS } from "./flaws.js";
import { drawScan, errorOf, randomOf, record } from "./scans.js";

/** A flaw is corrected if the error is at most this many times that of the same scan without it, plus SLACK. */
export const [FACTOR, SLACK] = [1.25, 0.01];

/** `library` has the exports of fejer/ct and fejer/io. A refusal counts as a message. */
async function run(library, scan, seed) {
  const { shape, data, options, scale } = record(scan, randomOf(seed));
  const file = await library.openFile(library.writeNpy({ shape, data }), { name: "scan.npy" });
  try {
    const {
      x,
      warnings,
      scan: counts,
    } = await library.reconstruct(await library.openScan(file, options), { threads: 1 });
    const masked = counts.masked > 0 ? [`${counts.masked} samples are masked`] : [];
    const dead = counts.deadColumns.length > 0 ? [`dead columns: ${counts.deadColumns}`] : [];
    return { error: errorOf(scan, x, scale), messages: [...warnings, ...masked, ...dead] };
  } catch (error) {
    if (error.name !== "FejerError") throw error;
    return { error: Infinity, messages: [error.message] };
  }
}

export const describe = ({ beam, object, width, angles, photons, storage }) =>
  `${beam}, ${object}, ${angles.length} × ${width}, ${photons} photons, as ${storage}`;

export async function cleanTrial(library, seed) {
  const scan = drawScan(randomOf(seed));
  return { scan, ...(await run(library, scan, seed)) };
}

/** With the flaw of this name, or else one drawn at random. `clean` saves a run, if it is of the same scan. */
export async function flawedTrial(library, seed, { name, clean } = {}) {
  const random = randomOf(seed);
  const drawn = drawScan(random);
  const flaw = name ?? random.pick(Object.keys(FLAWS).filter((each) => FLAWS[each].suits?.(drawn) ?? true));
  const { words, needs, add } = FLAWS[flaw];
  const sound = { ...drawn, ...needs };
  const before = clean && !needs ? clean : await run(library, sound, seed);
  const { error, messages } = await run(library, { ...sound, ...add(sound, random) }, seed);
  return {
    scan: sound,
    flaw,
    error,
    cleanError: before.error,
    messages,
    isCorrected: error <= FACTOR * before.error + SLACK,
    isNamed: messages.some((message) => words.test(message)),
  };
}
