import { describe, expect, it } from "vitest";
import { evenAngles, parallelBeam, psnr, reconstruct, scanProblem, sheppLogan } from "../../src/ct/index.js";
import { simulateScan } from "../../src/ct/simulation/simulate.js";
import { solve } from "../../src/index.js";
import { decode } from "../../src/solver/checkpoint/format.js";

describe("a dense noisy scan", async () => {
  const geometry = parallelBeam({ size: 256, detectors: 362, angles: evenAngles(300) });
  const truth = sheppLogan(256);
  const scan = { geometry, sinogram: await simulateScan(geometry, truth, { photons: 100 }) };
  // Steps that are given rule the short schedule out.
  const long = await reconstruct(scan, { steps: 12 });

  it("gets as good an image in fewer iterations", async () => {
    const short = await reconstruct(scan);
    expect([short.iterations, long.iterations]).toEqual([10, 18]);
    expect(psnr(short.x, truth)).toBeGreaterThan(psnr(long.x, truth) - 0.1);
  });

  it("resumes the long schedule to its end from a checkpoint that does not state its length", async () => {
    let saved;
    const checkpoints = {
      load: () => saved,
      save(_, bytes) {
        saved = bytes;
      },
    };
    await reconstruct(scan, { steps: 12, iterations: 4, checkpoints });
    expect(decode(saved, "it").fingerprint.iterations).toBeUndefined();
    expect((await reconstruct(scan, { checkpoints })).x).toEqual(long.x);
  });

  describe("as a problem for solve", async () => {
    const problem = await scanProblem(geometry, scan.sinogram);
    async function savedAfterFour(options) {
      let saved;
      await solve({ ...options, iterations: 4, onCheckpoint: (bytes) => (saved = bytes) });
      return saved;
    }

    it.each([false, true])(
      "does so too when the checkpoint is added afterwards, with worker: %s",
      async (worker) => {
        const former = await scanProblem(geometry, scan.sinogram, { steps: 12 });
        const resumed = await solve({ ...problem, resume: await savedAfterFour(former), worker });
        expect(resumed.iterations).toBe(18);
        expect(resumed.x).toEqual((await solve(former)).x);
      },
    );

    it("keeps the short schedule for a run that began on it", async () => {
      expect((await solve({ ...problem, resume: await savedAfterFour(problem) })).iterations).toBe(10);
    });
  });
});
