// The ordinary flaws. Each changes a clean scan, and has the words by which a message names it. `needs` is what the
// clean scan must be like for the flaw to be possible; `suits` picks the beams in which it is.
import { range } from "./scans.js";

const frameOf = ({ rows, width }) => rows * width;
const noisy = { photons: 2e4 };

export const FLAWS = {
  zingers: {
    words: /zinger/,
    add: (_, random) => ({
      spoil(counts, _flats, open) {
        for (let left = Math.ceil(counts.length * random.real(5e-4, 3e-3)); left > 0; left--)
          counts[random.whole(0, counts.length - 1)] += open * random.real(1, 8);
      },
    }),
  },
  "spoilt views": {
    words: /spoilt|views? .*fit/,
    add: (scan, random) => ({
      spoil(counts, _flats, open) {
        const light = random.pick([() => 0.01, () => 1, () => random.real(0.02, 1)]);
        const [first, run] = [random.whole(0, scan.angles.length - 3), random.whole(1, 3)];
        for (let at = first * frameOf(scan); at < (first + run) * frameOf(scan); at++)
          counts[at] = random.poisson(open * light());
      },
    }),
  },
  saturation: {
    words: /saturat/,
    needs: { storage: "flats", photons: 8e4 },
    add(_, random) {
      const ceiling = random.pick([65535, 65520, 60000]);
      return {
        spoil: (...fields) =>
          fields.slice(0, 2).map((field) => field.set(field.map((value) => Math.min(value, ceiling)))),
      };
    },
  },
  "counts near the dark": {
    words: /near the dark/,
    needs: { storage: "flats", photons: 5e3 },
    add: (_, random) => ({ darkest: random.real(6.5, 9), darkLevel: 100 }),
  },
  exposure: {
    words: /exposure/,
    needs: { storage: "flats" },
    add(_, random) {
      const factor = random.pick([0.5, 0.8, 0.93, 1.1, 1.5, 3]);
      return { gain: () => factor };
    },
  },
  "a fading source": {
    words: /drift/,
    add({ angles }, random) {
      const loss = random.real(0.05, 0.3);
      return { gain: (view) => 1 - (loss * view) / angles.length };
    },
  },
  "a flickering source": {
    words: /drift/,
    add({ angles }, random) {
      const gains = angles.map(() => 1 + 0.05 * random.normal());
      return { gain: (view) => gains[view] };
    },
  },
  "a beam that moves between the flats": {
    words: /drift/,
    needs: { storage: "flats", ...noisy },
    add({ angles, width }, random) {
      const [size, period] = [random.real(0.05, 0.2), random.real(3, 12)];
      const gain = (view, pixel) =>
        1 + ((size * (view + 0.5)) / angles.length) * Math.sin((pixel % width) / period);
      return { gain, flatsAfter: true };
    },
  },
  "no air in sight": {
    words: /no (open beam|air)/,
    needs: { storage: "counts" },
    add: ({ shapes, width }) => ({
      shapes: [
        ...shapes,
        { value: 0.4, sides: [0.7 * width, 0.62 * width, 1e3], middle: [0, 0], degrees: 0 },
      ],
    }),
  },
  background: {
    words: /background/,
    needs: { storage: "integrals" },
    add({ darkest }, random) {
      const level = darkest * random.pick([-0.3, -0.05, 0.05, 0.2, 1]);
      return { gain: () => Math.exp(-level) };
    },
  },
  "dead columns": {
    words: /dead/,
    needs: noisy,
    add: (scan, random) => ({
      spoil(counts, _flats, open) {
        for (const pixel of range(2 * scan.rows).map(() => random.whole(0, frameOf(scan) - 1))) {
          const level = Math.round(open * random.pick([0, 0.02, 2]));
          for (let at = pixel; at < counts.length; at += frameOf(scan)) counts[at] = level;
        }
      },
    }),
  },
  "narrow stripes": {
    words: /stripe/,
    add(scan, random) {
      const size = scan.darkest * random.real(0.005, 0.02);
      const gains = range(frameOf(scan)).map(() => Math.exp(size * random.normal()));
      return { gain: (_, pixel) => gains[pixel] };
    },
  },
  "wide stripes": {
    words: /stripe/,
    add({ width, darkest }, random) {
      const [first, wide] = [width * random.pick([0.22, 0.3, 0.6, 0.68]), width * random.real(0.04, 0.1)];
      const factor = Math.exp(darkest * random.pick([-1, 1]) * random.real(0.03, 0.08));
      return { gain: (_, pixel) => (pixel % width >= first && pixel % width < first + wide ? factor : 1) };
    },
  },
  "an axis off the middle": {
    words: /axis|--center/,
    add: ({ center, width }, random) => ({
      center: center + random.pick([-1, 1]) * random.real(1, 0.06 * width),
    }),
  },
  "a tilted axis": {
    words: /tilt|roll|--calibrate/,
    suits: ({ beam }) => beam === "stack",
    add: (_, random) => ({ tilt: random.pick([-1, 1]) * random.real(0.3, 0.6) }),
  },
  "the other direction": {
    words: /direction|other way/,
    suits: ({ source }) => source !== undefined,
    add: ({ angles }) => ({ angles: angles.map((angle) => -angle), told: { angles } }),
  },
  "a wrong span": {
    words: /span/,
    add: ({ angles }) => ({
      told: { angles: angles.map((angle) => angle * (angles.at(-1) > 180 ? 0.5 : 2)) },
    }),
  },
  "shaken views": {
    words: /--align|shak/,
    add: ({ angles }, random) => ({ shifts: angles.map(() => random.normal()) }),
  },
};
