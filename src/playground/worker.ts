// The playground's worker.

import { registerScans } from "../ct/projectors/index.js";
import { parent } from "../runtime/spawn.js";
import { answer } from "../solver/remote/answer.js";
import { benchmark } from "./benchmark/job.js";
import { reconstructSource } from "./reconstruct/job/index.js";

const jobs = { benchmark, reconstruct: reconstructSource };

export type Jobs = typeof jobs;

registerScans();
const page = parent();
page.listen(answer(jobs, page));
