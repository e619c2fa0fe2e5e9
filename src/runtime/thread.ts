// The script of a thread. It is bundled on its own and embedded as text.

import { serve } from "./job-queue.js";
import { parent } from "./spawn.js";

parent().listen(serve);
