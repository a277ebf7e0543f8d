/** `npm run example`: the bookshop on an in-memory SQLite database. PORT chooses the port. */
import { connect } from 'chainset';
import { loadBookshop } from '../../fixtures';
import { buildApp } from './app';
import { createReviewsTable, schema } from './schema';

async function main(): Promise<void> {
  const db = connect('sqlite::memory:', { schema });
  const app = buildApp(db).addHook('onClose', () => db.close());
  try {
    await loadBookshop(db.knex, { books: 500 });
    await createReviewsTable(db);
    const address = await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT || 3000) });
    console.log(`The bookshop is at ${address}/`);
    console.log(`  numbered pages: ${address}/api/books?genre=poetry&sort=-year&page=2`);
    console.log(`  cursor pages:   ${address}/api/feed?per_page=5`);
  } catch (error) {
    await app.close();
    throw error;
  }
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void app.close());
}

main().catch((error: NodeJS.ErrnoException) => {
  console.error(error.code === 'EADDRINUSE' ? 'The port is in use. Set PORT to another.' : error);
  process.exitCode = 1;
});
