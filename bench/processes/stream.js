const { connect } = require('../../dist');

async function main({ url, rows: wanted }) {
  const db = connect(url);
  const start = performance.now();
  let [rows, peakBytes] = [0, 0];
  for await (const copy of db.table('copies').search({ id: { '<=': wanted } })) {
    // Sampled, because the kernel's own peak starts from the size of the parent process.
    if (copy.id % 1000 === 0) peakBytes = Math.max(peakBytes, process.memoryUsage.rss());
    rows++;
  }
  console.log(JSON.stringify({ rows, peakBytes, seconds: (performance.now() - start) / 1000 }));
  await db.close();
}

main(JSON.parse(process.argv[2]));
