import { runCase } from "./cases.js";

addEventListener("message", async ({ data }) => postMessage(await runCase(...data)));
