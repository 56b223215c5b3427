// Compass search: try a step along each axis, and halve the step when none helps.
const lines = require("readline").createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const read = async () => (await lines.next()).value;

(async () => {
  const header = {};
  for (let line; (line = await read()); ) {
    const [key, ...words] = line.split(" ");
    header[key] = words.map(Number);
  }
  const { lower, upper } = header;
  let best = header.x0 ?? lower.map((low, i) => (low + upper[i]) / 2), least = Infinity;
  for (let step = 0.2, turn = 0, misses = 0, x = best; ; turn++) {
    console.log("eval", ...x);
    const answer = await read();
    if (answer === undefined) return console.log("result", ...best); // the budget is spent
    const value = Number(answer.split(" ")[0]), axis = (turn >> 1) % best.length;
    if (value < least) [best, least, misses] = [x, value, 0];
    else if (++misses % (2 * best.length) === 0) step /= 2;
    x = best.map((own, i) => own + (i === axis ? (turn % 2 ? step : -step) * (upper[i] - lower[i]) : 0));
  }
})();
