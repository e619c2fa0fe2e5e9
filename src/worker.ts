// fejer/worker.js: a worker that solves, or a thread of one, as its first message says.

import { analyze } from "./analysis/analyze.js";
import { compare } from "./analysis/twin/compare.js";
import { registerScans } from "./ct/projectors/index.js";
import { serve, type WorkerInit } from "./runtime/job-queue.js";
import { parent } from "./runtime/spawn.js";
import { answer } from "./solver/remote/answer.js";
import type { Request } from "./solver/remote/protocol.js";
import { solve, solveBatch } from "./solver/solve.js";

registerScans();
const caller = parent();
const onRequest = answer({ solve, solveBatch, compare, analyze }, caller);
caller.listen((message: Request | WorkerInit) => {
  if (typeof message === "object" && "queue" in message) serve(message);
  else onRequest(message);
});
