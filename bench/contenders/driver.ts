import Sqlite from 'better-sqlite3';
import { createConnection } from 'mysql2/promise';
import { Client } from 'pg';
import { PAGE_SIZE } from './contender';
import type { Contender, Target } from './contender';

type Values = (string | number)[];
type Rows = Record<string, unknown>[];

interface Connection {
  prepare(text: string): (values: Values) => Rows | Promise<Rows>;
  close(): unknown;
}

function sqlite({ file }: Target): Connection {
  const connection = new Sqlite(file);
  return {
    prepare(text) {
      const statement = connection.prepare<[Values], Rows[number]>(text);
      return (values) => statement.all(values);
    },
    close: () => connection.close(),
  };
}

async function postgres({ url }: Target): Promise<Connection> {
  const client = new Client(url);
  await client.connect();
  let statements = 0;
  return {
    prepare(marked) {
      let marks = 0;
      const [name, text] = [`statement_${++statements}`, marked.replaceAll('?', () => `$${++marks}`)];
      return async (values) => (await client.query({ name, text, values })).rows;
    },
    close: () => client.end(),
  };
}

async function mysql({ url }: Target): Promise<Connection> {
  const connection = await createConnection(url);
  return {
    prepare: (text) => async (values) => (await connection.execute(text, values))[0] as Rows,
    close: () => connection.end(),
  };
}

/** The floor: hand-written statements, prepared once, on one connection with no pool. */
export async function openDriver(database: Target): Promise<Contender> {
  const { prepare, close } = await { sqlite, postgres, mysql }[database.name](database);
  const returning = database.server !== 'mysql';
  const find = prepare('select * from books where id = ?');
  const page = prepare(
    `select * from books where genre = ? and year >= ? order by year, id limit ${PAGE_SIZE}`,
  );
  const all = prepare('select * from books order by id');
  const join = prepare(
    `select chapters.id, chapters.title, books.title as book, authors.name as author from chapters
     join books on books.id = chapters.book_id join authors on authors.id = books.author_id
     where authors.id = ? order by chapters.id`,
  );
  const insert = prepare(
    `insert into books (author_id, title, genre, year, price) values (?, ?, ?, ?, ?) ${returning ? 'returning *' : ''}`,
  );
  const laterPage = prepare(
    `select * from books where genre = ? order by year, id limit ${PAGE_SIZE} offset ?`,
  );
  const count = prepare('select count(*) as total from books where genre = ?');

  return {
    find: async (id) => (await find([id]))[0],
    page: (genre, year) => page([genre, year]),
    all: () => all([]),
    join: (authorId) => join([authorId]),
    async insert(book) {
      const result = await insert([book.author_id, book.title, book.genre, book.year, book.price]);
      return (returning ? result : await find([(result as unknown as { insertId: number }).insertId]))[0];
    },
    // The offset goes as text, because MySQL refuses the double that mysql2 makes of a number.
    pageWithTotal: async (genre, number) => ({
      rows: await laterPage([genre, String((number - 1) * PAGE_SIZE)]),
      total: Number((await count([genre]))[0].total),
    }),
    close,
  };
}
