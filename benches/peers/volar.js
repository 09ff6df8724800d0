// Looks up the places of `lookup.rs` in Volar's map. Prints the best time of each kind of lookup, in seconds.
const { SourceMap } = require("@volar/source-map");
const [pieces, offsets, inSource] = JSON.parse(require("fs").readFileSync(process.argv[2], "utf8"));

const map = new SourceMap(
  pieces.map(([at, length, from, sourceLength]) => ({
    generatedOffsets: [at],
    generatedLengths: [length],
    sourceOffsets: [from],
    lengths: [sourceLength],
    data: null,
  })),
);

function best(places, lookUp) {
  let [time, found] = [Infinity, 0];
  for (let turn = 0; turn < 9; turn++) {
    const start = performance.now();
    for (const place of places) found += lookUp(place);
    time = Math.min(time, performance.now() - start);
  }
  if (found === 0) throw new Error("nothing was found");
  return time / 1000 / places.length;
}

const first = (results) => Number(!results.next().done);
console.log(best(offsets, (at) => first(map.toSourceRange(at, at + 6, true))));
console.log(best(offsets, (at) => first(map.toSourceLocation(at))));
console.log(best(inSource, (at) => [...map.toGeneratedRange(at, at + 4, false)].length));
