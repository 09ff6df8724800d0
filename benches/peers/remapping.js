// Composes the rounds of `lookup.rs` as decoded source maps, and prints the best time in seconds.
const remapping = require("@jridgewell/remapping");
const [lines, calls, rounds] = process.argv.slice(2).map(Number);

// A chain of maps may have one source each, so the body pieces point at their call.
const segments = (line) =>
  Array.from({ length: calls }, (_, call) =>
    [[0, 0], [2, 2], [6, 0], [7, 7]].map(([to, from]) => [call * 8 + to, 0, line, call * 8 + from]),
  ).flat();
const maps = Array.from({ length: rounds }, (_, round) => ({
  version: 3,
  names: [],
  sources: [`round${round}`],
  mappings: Array.from({ length: lines }, (_, line) => segments(line)),
}));

let best = Infinity;
const began = performance.now();
for (let turn = 0; turn < 9 || performance.now() - began < 2000; turn++) {
  const start = performance.now();
  const composed = remapping(maps, () => null, { decodedMappings: true });
  best = Math.min(best, performance.now() - start);
  if (composed.mappings.flat().length !== lines * calls * 4) throw new Error("pieces were lost");
}
console.log(best / 1000);
