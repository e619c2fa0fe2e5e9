import { runCase } from "./cases.js";

globalThis.runCase = runCase;

// For a browser that no driver controls: ?post=[[name, …arguments], …] runs those cases and posts the results.
async function post(calls) {
  const results = [];
  for (const call of calls) results.push(await runCase(...call));
  await fetch("/", { method: "POST", body: JSON.stringify(results) });
}

const calls = new URLSearchParams(location.search).get("post");
if (calls) post(JSON.parse(calls));
