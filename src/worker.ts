// fejer/worker.js: a worker that solves, or a thread of one, as its first message says.

import { analyze } from "./analysis/analyze.js";
import type { Invitation } from "./engine/jobs.js";
import { parent } from "./engine/spawn.js";
import { serve } from "./engine/worker.js";
import { compare } from "./solver/compare.js";
import { answer } from "./solver/remote/answer.js";
import type { Request } from "./solver/remote/protocol.js";
import { solve, solveBatch } from "./solver/solve.js";

const caller = parent();
const onRequest = answer({ solve, solveBatch, compare, analyze }, caller);
caller.listen((message: Request | Invitation) => {
  if (typeof message === "object" && "board" in message) serve(message);
  else onRequest(message);
});
