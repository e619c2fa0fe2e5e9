// Sharpens a blurred, noisy image, with the blur given as two functions and never stored.
//   node examples/deblur.js [out.png]
import { writeFileSync } from "node:fs";
import { box, compare, linear, multiply, totalVariation } from "fejer";
import { psnr, sheppLogan } from "fejer/ct";
import { writePng } from "fejer/io";

const size = 128;
const taps = [1, 8, 28, 56, 70, 56, 28, 8, 1].map((weight) => weight / 256);

/** Convolves each row, with zeros beyond its ends, and transposes. Twice blurs both ways. */
function blurAndTranspose(from, to) {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) {
      let sum = 0;
      for (let at = Math.max(0, column - 4); at <= Math.min(size - 1, column + 4); at++)
        sum += taps[at - column + 4] * from[row * size + at];
      to[column * size + row] = sum;
    }
  }
}

const between = new Float64Array(size * size);
function convolve(input, output) {
  blurAndTranspose(input, between);
  blurAndTranspose(between, output);
}

// The taps are symmetric, so the blur is its own adjoint.
const blur = { shape: [size * size, size * size], forward: convolve, adjoint: convolve };

const truth = sheppLogan(size);
const blurred = (await multiply(blur, truth)).map((value) => value + 0.01 * (Math.random() - 0.5));
const { x, twin } = await compare({
  constraints: [linear(blur, { equals: blurred }), box({ min: 0 })],
  objective: totalVariation({ shape: [size, size] }),
  iterations: 200,
  steps: 1,
  stepScale: 0.1,
  stepRatio: 0.99,
});

const images = { blurred, "without total variation": twin.x, "with total variation": x };
for (const [name, image] of Object.entries(images))
  console.log(`${name}: ${psnr(image, truth).toFixed(1)} dB`);
if (process.argv[2]) {
  const data = Float64Array.from(Object.values(images).flatMap((image) => [...image]));
  writeFileSync(process.argv[2], await writePng({ shape: [3 * size, size], data }));
}
