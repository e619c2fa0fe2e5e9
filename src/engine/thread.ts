// The script of a thread. It is bundled on its own and embedded as text.

import { parent } from "./spawn.js";
import { serve } from "./worker.js";

parent().listen(serve);
