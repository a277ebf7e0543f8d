import { UsageError } from '../errors';
import type { AnyRow, ResultSetLike } from '../types/brands';
import type {
  ChildWays,
  ColumnIn,
  FoldedSchema,
  Key,
  LinkedWays,
  PolymorphicWays,
  Recorded,
  SingleKey,
  TableOfKey,
  TableOptions,
  TableRecords,
  TableToDefine,
  WayNames,
} from '../types/definitions';
import type { OneOrMany } from '../types/helpers';
import type { CheckedPath, NamedWay, PathOptions } from '../types/named-relationships';
import type { Followable } from '../types/relationships';
import type { NameIn } from '../types/tables';
import { kindOf } from '../util/checks';
import { brand } from '../util/copies';
import { declareChildren, declareLinked, declareTable, parseKey } from './declare';
import { Definitions } from './definitions';
import { declareNamed, declarePolymorphic } from './named-relationships';

/**
 * The keys, relationships and classes of a database. Each method records a definition and returns the
 * same schema with a wider type. `Tables` gives the columns of each table; `D` is what is recorded.
 * @example
 * const schema = new Schema<Tables>()
 *   .table('authors', { autoPk: 'id' })
 *   .table('books', { autoPk: 'id' })
 *   .oneToMany('authors.id', 'books.author_id', 'author');
 */
export class Schema<
  // eslint-disable-next-line @typescript-eslint/ban-ts-comment
  /** @ts-ignore The variance is declared, as the compiler cannot measure it: typed passes for untyped. */
  out Tables = object,
  in D = never,
> {
  declare readonly '~types': { tables: Tables; record: (definition: D) => void };
  #definitions = new Definitions();

  /**
   * A Database's own copy of a schema, and the data behind it.
   * @internal
   */
  static copyOf(original: unknown = new this()): { schema: Schema; definitions: Definitions } {
    if (!(original instanceof this))
      throw new UsageError(`The option "schema" takes a Schema, not ${kindOf(original)}.`);
    const schema = new this();
    schema.#definitions = new Definitions(original.#definitions);
    return { schema, definitions: schema.#definitions };
  }

  // The methods take the records from `this`, which is cheaper to check. `D` serves where type arguments are written out.

  /**
   * Defines a table's primary key, classes, column mappings, version column and rules. A second call adds
   * to the first.
   * @example
   * schema.table('books', { autoPk: 'id', rowClass: Book }).table('book_tags', { pk: ['book_id', 'tag_id'] });
   * schema.table('posts', { tenant: 'org_id', softDelete: 'deleted_at', hidden: ['edit_token'] });
   */
  table<
    N extends string,
    const Pk extends OneOrMany<ColumnIn<Tables, N>> = never,
    AutoPk extends ColumnIn<Tables, N> = never,
    CustomRow extends AnyRow = never,
    CustomResultSet extends ResultSetLike = never,
    Tenant extends ColumnIn<Tables, N> = never,
    SoftDelete extends ColumnIn<Tables, N> = never,
    Created extends ColumnIn<Tables, N> = never,
    Updated extends ColumnIn<Tables, N> = never,
    Hidden extends ColumnIn<Tables, N> = never,
    ScopeName extends string = never,
    Before = D,
  >(
    this: Schema<Tables, Before>,
    name: TableToDefine<Tables, N>,
    options?: TableOptions<
      N,
      Pk,
      AutoPk,
      CustomRow,
      CustomResultSet,
      Tenant,
      SoftDelete,
      Created,
      Updated,
      Hidden,
      ScopeName,
      FoldedSchema<Tables, Before>
    >,
  ): Recorded<
    Tables,
    Before,
    TableRecords<
      N,
      Pk,
      AutoPk,
      CustomRow,
      CustomResultSet,
      Tenant,
      SoftDelete,
      Created | Updated,
      Hidden,
      ScopeName
    >
  > {
    declareTable(this.#definitions, name, options);
    return this as never;
  }

  /**
   * Relates a parent to its children. `names` is the name of the way back, or those of both ways; the way
   * forward is by default the child table's name. Arrays of columns make a composite key.
   * @example
   * schema.oneToMany('authors.id', 'books.author_id', 'author'); // author.books(), book.author()
   */
  oneToMany<
    const Parent extends Key<Tables>,
    const Child extends Key<Tables>,
    const Given extends WayNames | undefined = undefined,
    Before = D,
  >(
    this: Schema<Tables, Before>,
    parent: Parent,
    child: Child,
    names?: Given,
  ): Recorded<Tables, Before, ChildWays<Parent, Child, Given, 'children'>> {
    declareChildren(this.#definitions, parseKey(parent), parseKey(child), names, true);
    return this as never;
  }

  /**
   * Relates a parent to its only child. The arguments are those of `oneToMany`.
   * @example
   * schema.oneToOne('books.id', 'covers.book_id', ['cover', 'book']); // book.cover(), cover.book()
   */
  oneToOne<
    const Parent extends Key<Tables>,
    const Child extends Key<Tables>,
    const Given extends WayNames | undefined = undefined,
    Before = D,
  >(
    this: Schema<Tables, Before>,
    parent: Parent,
    child: Child,
    names?: Given,
  ): Recorded<Tables, Before, ChildWays<Parent, Child, Given, 'child'>> {
    declareChildren(this.#definitions, parseKey(parent), parseKey(child), names, false);
    return this as never;
  }

  /**
   * Relates two tables through a link table. `names` is as in `oneToMany`.
   * @example
   * schema.manyToMany('books.id', ['book_tags.book_id', 'book_tags.tag_id'], 'tags.id', ['tags', 'books']);
   */
  manyToMany<
    const From extends Key<Tables>,
    const To extends Key<Tables>,
    const Given extends WayNames | undefined = undefined,
    const Through extends readonly [Key<Tables>, Key<Tables>] = readonly [Key<Tables>, Key<Tables>],
    Before = D,
  >(
    this: Schema<Tables, Before>,
    from: From,
    through: Through,
    to: To,
    names?: Given,
  ): Recorded<Tables, Before, LinkedWays<From, To, Given, Through>> {
    declareLinked(this.#definitions, parseKey(from), through, parseKey(to), names);
    return this as never;
  }

  /**
   * Names a path of relationships, with a condition and an order for the far rows. With `one`, it is the
   * first of them.
   * @example
   * schema.relationship('authors', 'latestBook', 'books', { orderBy: ['-year'], one: true });
   */
  relationship<
    N extends NameIn<Tables>,
    Name extends string,
    Path extends string,
    Where = object,
    One extends boolean = false,
    Before = D,
  >(
    this: Schema<Tables, Before>,
    table: N,
    name: Name,
    path: CheckedPath<FoldedSchema<Tables, Before>, NoInfer<N>, Path, Followable>,
    options?: PathOptions<FoldedSchema<Tables, Before>, N, Path, Where, One>,
  ): Recorded<Tables, Before, NamedWay<FoldedSchema<Tables, Before>, N, Name, Path, Where, One>> {
    declareNamed(this.#definitions, table, name, path, options);
    return this as never;
  }

  /**
   * Relates a table to one of several, which its type column names. `names` is as in `oneToMany`.
   * @example
   * schema.polymorphic('notes.subject_type', 'notes.subject_id', { book: 'books.id' }, ['notes', 'subject']);
   */
  polymorphic<
    TypeColumn extends SingleKey<Tables>,
    KeyColumn extends SingleKey<Tables>,
    Target extends SingleKey<Tables>,
    const Given extends WayNames | undefined = undefined,
    Before = D,
  >(
    this: Schema<Tables, Before>,
    typeColumn: TypeColumn,
    keyColumn: KeyColumn,
    targets: Readonly<Record<string, Target>>,
    names?: Given,
  ): Recorded<Tables, Before, PolymorphicWays<TypeColumn | KeyColumn, TableOfKey<Target>, Given>> {
    declarePolymorphic(this.#definitions, typeColumn, keyColumn, targets, names);
    return this as never;
  }
}

brand(Schema, 'Schema');
