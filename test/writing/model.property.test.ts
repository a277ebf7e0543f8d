/** Random writes leave what an array of plain objects is left with, and a copy that replays `afterWrite` has the same. */
import fc from 'fast-check';
import { NotFoundError, Schema, StaleRowError, UniqueViolationError, sql } from 'chainset';
import { runs } from '../properties/model';
import { describeEngines } from '../support';
import { byId } from './helpers';

interface Kind {
  keyed?: boolean;
  version?: boolean;
  codec?: boolean;
  hook?: boolean;
  soft?: boolean;
}

type Item = Record<string, any>;

const id = fc.integer({ min: 1, max: 7 });
const small = fc.integer({ min: 0, max: 4 });
const word = fc.constantFrom('a', 'b', "c'", null);
const values = fc.record({ a: small, b: small, word }, { requiredKeys: [] });
const item = fc.tuple(id, values).map(([key, rest]): Item => ({ id: key, ...rest }));
const items = fc.array(item, { maxLength: 4 });
const choice = fc.record({ below: fc.option(small), limit: fc.option(fc.integer({ min: 0, max: 2 })) });
const returning = fc.boolean();
/** Assignments, each with what it makes of the old row. */
const CHANGES: [Item, (row: Item) => Item][] = [
  [{ word: 'new' }, () => ({ word: 'new' })],
  [{ a: sql`a + 1`, b: sql`a` }, ({ a }) => ({ a: a + 1, b: a })],
  [{ a: sql`b`, b: sql`a`, word: null }, ({ a, b }) => ({ a: b, b: a, word: null })],
];

const op = <K extends string, T>(name: K, fields: { [F in keyof T]: fc.Arbitrary<T[F]> }) =>
  fc.record(fields).map((given) => ({ name, ...(given as T) }));

const operation = fc.oneof(
  op('insert', { item }),
  op('insertMany', { items, returning }),
  op('findOrInsert', { item }),
  op('update', { choice, change: fc.nat(2), returning }),
  op('delete', { choice, returning }),
  op('restore', { choice }),
  op('updateMany', { choice, items, version: fc.option(fc.integer({ min: 1, max: 2 })) }),
  op('upsert', { items, how: fc.constantFrom('all', 'none', 'list', 'sum'), newer: fc.boolean(), returning }),
  op('row.update', { id, change: fc.nat(2) }),
  op('row.delete', { id }),
  op('setLinks', { ids: fc.array(id, { maxLength: 3 }) }),
  op('link', { ids: fc.array(id, { maxLength: 3 }) }),
  op('unlink', { ids: fc.array(id, { maxLength: 3 }) }),
);
type Operation = typeof operation extends fc.Arbitrary<infer T> ? T : never;
type Choice = typeof choice extends fc.Arbitrary<infer T> ? T : never;

class Model {
  rows: Item[] = [];
  deleted = new Set<number>();
  links = new Set<number>();

  constructor(private readonly kind: Kind) {}

  get live(): Item[] {
    return byIdInPlace(this.rows).filter((row) => !this.deleted.has(row.id));
  }

  chosen({ below, limit }: Choice, among = this.live): Item[] {
    return among.filter(({ a }) => below === null || a < below).slice(0, limit ?? undefined);
  }

  insert(given: Item): Item {
    if (this.rows.some((row) => row.id === given.id)) throw new UniqueViolationError('', {});
    return this.rows[this.rows.push({ a: 0, b: 9, word: null, version: 1, ...given }) - 1];
  }

  update(row: Item, changes: Item): Item {
    return Object.assign(row, changes, this.kind.version && { version: row.version + 1 });
  }

  delete(row: Item): Item {
    const before = { ...row };
    if (this.kind.soft) this.deleted.add(this.update(row, {}).id);
    else this.rows.splice(this.rows.indexOf(row), 1);
    return before;
  }

  /** What the call gives. */
  apply(step: Operation): unknown {
    const find = (key: number) => this.live.find((row) => row.id === key);
    const counted = (rows: Item[]) => ('returning' in step && step.returning ? rows : rows.length);
    switch (step.name) {
      case 'insert':
        return this.insert(step.item);
      case 'insertMany':
        return counted(step.items.map((given) => this.insert(given)));
      case 'findOrInsert':
        return find(step.item.id) ?? this.insert(step.item);
      case 'update':
        return counted(this.chosen(step.choice).map((row) => this.update(row, CHANGES[step.change][1](row))));
      case 'delete':
        return counted(this.chosen(step.choice).map((row) => this.delete(row)));
      case 'restore': {
        const rows = this.chosen(
          step.choice,
          byIdInPlace(this.rows).filter((row) => this.deleted.has(row.id)),
        );
        return counted(rows.map((row) => (this.deleted.delete(row.id), this.update(row, {}))));
      }
      case 'updateMany': {
        const last = new Map(step.items.map(({ id: key, ...rest }) => [key, rest]));
        const rows = this.chosen(step.choice).filter((row) => last.has(row.id));
        if (step.version && rows.some((row) => row.version !== step.version)) throw new StaleRowError('');
        for (const row of rows)
          if (Object.keys(last.get(row.id)!).length > 0) this.update(row, last.get(row.id)!);
        return rows.length;
      }
      case 'upsert': {
        const rows = step.items.map((given) => {
          const row = find(given.id);
          if (!row) return this.insert(given);
          const { id: _, ...all } = given;
          const { a = 0 } = given;
          const changes = {
            all,
            none: {},
            list: 'b' in given ? { b: given.b } : {},
            sum: { a: row.a + a, b: row.a },
          }[step.how];
          return Object.keys(changes).length > 0 && (!step.newer || row.a < a)
            ? this.update(row, changes)
            : row;
        });
        return step.returning ? rows : undefined;
      }
      case 'row.update':
        return find(step.id) && this.update(find(step.id)!, CHANGES[step.change][1](find(step.id)!));
      case 'row.delete':
        return find(step.id) && Boolean(this.delete(find(step.id)!));
      case 'unlink':
        return step.ids.filter((key) => find(key) && this.links.delete(key)).length > 0;
      default: {
        if (!step.ids.every(find)) throw new NotFoundError('');
        const added = step.ids.filter((key) => !this.links.has(key) && this.links.add(key)).length;
        if (step.name === 'link') return undefined;
        const unwanted = [...this.links].filter(
          (key) => !step.ids.includes(key) && (!this.kind.soft || find(key)),
        );
        return { added, removed: unwanted.filter((key) => this.links.delete(key)).length };
      }
    }
  }
}

function byIdInPlace(rows: Item[]): Item[] {
  return rows.sort((one, other) => one.id - other.id);
}

async function run(table: any, owner: any, step: Operation): Promise<unknown> {
  const chosen = ({ below, limit }: Choice) =>
    table
      .when(below !== null, (rs: any) => rs.search({ a: { '<': below } }))
      .orderBy('id')
      .limit(limit);
  const options = { returning: 'returning' in step && step.returning };
  const sorted = (result: any) => (Array.isArray(result) ? byId(result) : result);
  switch (step.name) {
    case 'insert':
      return table.insert(step.item);
    case 'insertMany':
      return table.insertMany(step.items, options);
    case 'findOrInsert':
      return table.findOrInsert({ id: step.item.id }, step.item);
    case 'update':
      return sorted(await chosen(step.choice).update(CHANGES[step.change][0], options));
    case 'delete':
    case 'restore':
      return sorted(await chosen(step.choice)[step.name](options));
    case 'updateMany':
      return chosen(step.choice).updateMany(
        step.items.map((given) => ({ ...given, version: step.version ?? undefined })),
        { on: 'id' },
      );
    case 'upsert': {
      const sum = ({ stored, incoming }: any) => ({ a: sql`${stored.a} + ${incoming.a}`, b: stored.a });
      const update = { all: undefined, none: [], list: ['b'], sum }[step.how];
      const where = ({ incoming }: any) => (step.newer ? { a: { '<': incoming.a } } : {});
      return table.upsert(step.items, { on: 'id', update, where, ...options });
    }
    case 'row.update':
      return (await table.find(step.id))?.update(CHANGES[step.change][0]);
    case 'row.delete':
      return (await table.find(step.id))?.delete();
    default:
      return owner[step.name]('items', step.ids);
  }
}

/** The step as far as a table of this kind can take it. */
function suited(kind: Kind, step: Operation): Operation | undefined {
  if (step.name === 'restore' && !kind.soft) return undefined;
  let fitted = step.name === 'updateMany' && !kind.version ? { ...step, version: null } : step;
  if (kind.keyed) return fitted;
  if ('id' in step || 'ids' in step) return undefined;
  // MySQL gives such a row as it was given, unless a hook has to see it.
  const whole = (given: Item): Item => (kind.hook ? given : { a: 0, b: 9, word: null, version: 1, ...given });
  if ('item' in step) return { ...step, item: whole(step.item) };
  if (step.name === 'insertMany') return { ...step, items: step.items.map(whole) };
  if ('choice' in fitted) fitted = { ...fitted, choice: { ...fitted.choice, limit: null } };
  // On MySQL, values that read each other need a primary key.
  return fitted.name === 'update' ? { ...fitted, change: fitted.change % 2 } : fitted;
}

const KINDS: [string, Kind][] = [
  ['a key', { keyed: true }],
  ['no primary key', {}],
  ['a version and a codec', { keyed: true, version: true, codec: true }],
  ['a hook', { keyed: true, hook: true, codec: true }],
  ['a hook and no primary key', { hook: true, version: true }],
  ['a hook, a version and soft delete', { keyed: true, hook: true, version: true, soft: true }],
];

describeEngines('random writes', (engine) => {
  const reversed = (text: any) => [...text].reverse().join('');
  const codec = {
    encode: (text: any) => `<${reversed(text)}`,
    decode: (text: any) => reversed(text.slice(1)),
  };

  test.each(KINDS)(
    'on a table with %s leave and give what the model does',
    async (_, kind) => {
      await engine.createTable('owners', { id: 'integer primary key' });
      await engine.createTable('links', { owner_id: 'integer', item_id: 'integer' });
      await engine.createTable('items', {
        id: kind.keyed ? 'integer primary key' : 'integer not null unique',
        a: 'integer default 0',
        b: 'integer default 9',
        word: 'string',
        version: 'integer default 1',
        gone: 'datetime',
      });
      let copy = new Map<number, Item>();
      const replay = (changes: any[], { db }: any) =>
        db.afterCommit(() => {
          for (const { before, after } of changes) {
            if (before) copy.delete(before.id);
            if (after) copy.set(after.id, after);
            befores.push([before, known.get((before ?? after).id)]);
            known.set((before ?? after).id, after);
          }
        });
      let [befores, known] = [[] as unknown[][], new Map<number, Item>()];
      const schema: any = new Schema().table('owners', { pk: 'id' }).table('items', {
        pk: kind.keyed ? 'id' : undefined,
        version: kind.version ? 'version' : undefined,
        columns: kind.codec ? { word: codec } : undefined,
        softDelete: kind.soft ? 'gone' : undefined,
        afterWrite: kind.hook ? replay : undefined,
        hidden: ['gone'],
      });
      schema.manyToMany('owners.id', ['links.owner_id', 'links.item_id'], 'items.id', ['items', 'owners']);
      const db: any = engine.connect({ schema });
      const [table, owner] = [db.table('items'), await db.table('owners').insert({ id: 1 })];
      const outcomeOf = async (work: () => unknown) => {
        try {
          return JSON.parse(JSON.stringify({ result: await work() }));
        } catch (error) {
          return {
            failed: (error as Error).constructor.name,
            ...(error instanceof UniqueViolationError ||
            error instanceof StaleRowError ||
            error instanceof NotFoundError
              ? {}
              : { error }),
          };
        }
      };

      await fc.assert(
        fc.asyncProperty(fc.array(operation, { minLength: 25, maxLength: 25 }), async (steps) => {
          for (const name of ['items', 'links']) await engine.sql(`delete from ${name}`);
          [copy, befores, known] = [new Map(), [], new Map()];
          const model = new Model(kind);
          for (const step of steps.flatMap((given) => suited(kind, given) ?? [])) {
            const before = model.rows.map((row) => ({ ...row }));
            const expected = await outcomeOf(() => model.apply(step));
            if (expected.failed) model.rows = before;
            expect([step, await outcomeOf(() => run(table, owner, step))]).toEqual([step, expected]);
          }
          expect(await table.orderBy('id').plain().all()).toEqual(model.live);
          expect((await db.table('links').getColumn('item_id')).sort()).toEqual([...model.links].sort());
          if (!kind.hook) return;
          expect(byId([...copy.values()])).toEqual(
            await table.selectAlso('gone').orderBy('id').plain().all(),
          );
          for (const [before, lastAfter] of befores) expect(before).toEqual(lastAfter);
        }),
        { ...runs(8), endOnFailure: true },
      );
    },
    120_000,
  );
});
