const LIBRARIES = {
  async Chainset({ url }) {
    const db = require('../../dist').connect(url);
    return { book: await db.table('books').search({ id: 1 }).single(), close: () => db.close() };
  },
  async knex({ knexConfig }) {
    const db = require('knex')(knexConfig);
    return { book: await db('books').where({ id: 1 }).first(), close: () => db.destroy() };
  },
};

async function main({ library, ...target }) {
  const start = performance.now();
  const { book, close } = await LIBRARIES[library](target);
  console.log(JSON.stringify({ ms: performance.now() - start, title: book.title }));
  await close();
}

main(JSON.parse(process.argv[2]));
