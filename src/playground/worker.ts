// The worker's side of jobs.ts. A job is a generator, and the page gets all that it yields.

import { nextTurn } from "../engine/platform.js";
import { FejerError } from "../problem/errors.js";
import { benchmark } from "./benchmark/job.js";
import { reconstruct } from "./reconstruct/job.js";

const jobs = { benchmark, reconstruct };

export type Jobs = typeof jobs;
export type Reply = { update: unknown } | { error: string } | "done";

const reply = (message: Reply): void => postMessage(message);

addEventListener("message", async ({ data }: MessageEvent<{ name: keyof Jobs; input: never }>) => {
  try {
    for await (const update of jobs[data.name](data.input)) {
      reply({ update });
      await nextTurn();
    }
    reply("done");
  } catch (error) {
    reply({
      error: error instanceof FejerError ? error.message : `The job could not be finished (${error}).`,
    });
  }
});
