// Doty-Humphrey's sfc32 as a stream of raw bytes.
//
//   node sfc32.js 42 | luckrng test
//
// To test your own generator, replace `sfc32`.
"use strict";

const { createHash } = require("node:crypto");
const { Readable } = require("node:stream");

// Returns a function that fills an array with the next 32-bit words.
function sfc32(seed) {
  // Hashing spreads the seed over the state, so that near seeds give unrelated streams.
  const digest = createHash("sha256").update(String(seed)).digest();
  const state = Int32Array.from([0, 4, 8, 12], (offset) => digest.readInt32LE(offset));
  return (words) => {
    let [a, b, c, counter] = state;
    for (let i = 0; i < words.length; i++) {
      const word = (a + b + counter) | 0;
      counter = (counter + 1) | 0;
      a = b ^ (b >>> 9);
      b = (c + (c << 3)) | 0;
      c = (((c << 21) | (c >>> 11)) + word) | 0;
      words[i] = word;
    }
    state.set([a, b, c, counter]);
  };
}

function* batches(fill) {
  for (;;) {
    const words = new Int32Array(16384);
    fill(words);
    yield Buffer.from(words.buffer);
  }
}

const [seed = "1", ...surplus] = process.argv.slice(2);
if (surplus.length || !/^-?\d+$/.test(seed)) {
  console.error("Usage: node sfc32.js [SEED]");
  process.exit(2);
}

// The tester closes the pipe once it has its verdict. That is the normal way to end.
process.stdout.on("error", (error) => {
  if (error.code !== "EPIPE") console.error(error.message);
  process.exit(error.code === "EPIPE" ? 0 : 2);
});
Readable.from(batches(sfc32(BigInt(seed)))).pipe(process.stdout);
