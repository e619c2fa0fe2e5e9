import { defineConfig } from "vitest/config";

/** `npm run test:quick` leaves out what needs a browser, MPI or a packed package, and the long runs. */
const SLOW = [
  "test/{browser,playground,cluster}/**",
  "test/{package,docs}.test.js",
  "test/analysis/random.test.js",
  "test/**/{public-*,tooth,noisy-data,linear-programs,radiotherapy,mutation,memory,reference,threads}.test.js",
  "test/{cli,ct,analysis,sets}/**/{command,checkpoint,repeating}.test.js",
  "test/{released,cli/cone,cli/outputs,cli/problem-file,solver/adaptive,analysis/advice}.test.js",
  "test/ct/{priors,calibrate,diagnose,readers/vendors}/**",
  "test/ct/**/{settings,saved-scan,seeded-scans,flaws,detector,beamlines,mistakes}.test.js",
  "test/{surface,cli/solve,cli/demo,ct/volume,ct/projectors/volume,solver/checkpoint/library}.test.js",
];

export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.js"],
    exclude: mode === "quick" ? SLOW : [],
    // Vitest leaves one core idle by default. The slow tests need it, for their own threads, ranks and browsers.
    maxWorkers: mode === "quick" ? "100%" : undefined,
    // Files then share the modules that they load, and the code that has been compiled for them.
    isolate: mode !== "quick",
    // With this set, every Node process that a test starts would first parse certificates that it never uses.
    env: { NODE_EXTRA_CA_CERTS: "" },
    // These only end a hang. No test may fail for the speed of its machine.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
}));
