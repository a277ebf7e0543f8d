/** The command's arguments and help. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { describeTable, listTables } from './catalog';
import { exec } from './exec';
import { complain } from './failures';
import { generate } from './generate';
import { BIGINT_MAPPINGS } from './generate/column-types';
import { migrateLatest, migrateMake, migrateRollback, migrateStatus } from './migrate';
import { FORMATS, query } from './query';

function packageVersion(): string {
  return (JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string })
    .version;
}

function formatOption(formats: readonly string[]): Option {
  return new Option('--format <format>', 'how to print the result').choices(formats).default('table');
}

class ListOption extends Option {
  constructor(flags: string, description: string) {
    super(flags, `${description}; can be repeated`);
    this.argParser((value: string, earlier: string[] = []) => [...earlier, value]);
  }
}

const schemaOption = (): Option =>
  new ListOption('--schema <name>', 'a schema to read, in place of the default one');

/** An empty value is mostly a variable that was not set, and of two values commander would drop the first. */
function refuseDoubtfulValues(command: Command): void {
  for (const option of command.options.filter(({ required }) => required)) {
    const values = new Set<string>();
    const repeats = option instanceof ListOption;
    command.on(`option:${option.name()}`, (value: string) => {
      if (value === '') command.error(`${option.long} is empty.`);
      if (values.add(value).size > 1 && !repeats) command.error(`${option.long} is given twice.`);
    });
  }
  command.commands.forEach(refuseDoubtfulValues);
}

function addMigrate(program: Command): void {
  const migrate = program
    .command('migrate')
    .description('run the migrations of a folder: .sql, .js and .ts files')
    .option('--dir <folder>', 'where the migrations are', 'migrations');
  const actions = [
    ['latest', 'apply those that are pending', migrateLatest],
    ['rollback', 'undo those that were applied last', migrateRollback],
    ['status', 'list them as applied or pending', migrateStatus],
  ] as const;
  for (const [name, description, action] of actions) {
    migrate
      .command(name)
      .description(description)
      .action((_, command: Command) => action(command.optsWithGlobals()));
  }
  migrate
    .command('make')
    .description('start a new one, and print its path')
    .argument('<name>', 'such as add_reviews, or add_reviews.ts')
    .action((name: string, _, command: Command) => migrateMake(name, command.optsWithGlobals()));
  // As a default subcommand, `latest` would call a mistyped one a surplus argument.
  migrate.allowExcessArguments().action((_, command: Command) => {
    const [unknown] = command.args;
    if (unknown !== undefined)
      command.error(`unknown command '${unknown}'. Use latest, rollback, status or make.`);
    return migrateLatest(command.optsWithGlobals());
  });
}

export function createProgram(): Command {
  const program = new Command('chainset')
    .description('Query, load and migrate a PostgreSQL, MySQL or SQLite database, and generate its schema.')
    .version(packageVersion())
    .option('--db <target>', 'a URL, a DBI data source or a name (default: DATABASE_URL, also from .env)')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (message) => complain(message.replace(/^error: /, '')) })
    .exitOverride();

  program
    .command('query')
    .description('run one statement and print its rows')
    .argument('<sql>', 'the statement, or - for standard input')
    .argument('[values...]', 'text for the marks, ? or $1')
    .addOption(formatOption(Object.keys(FORMATS)))
    .option('--no-escape-formulas', "in CSV, put no ' before text that a spreadsheet would run")
    .action((sql: string, values: string[], _, command: Command) =>
      query(sql, values, command.optsWithGlobals()),
    );

  program
    .command('exec')
    .description('run a script of statements, or load a dump')
    .argument('<file>', 'the file, or - for standard input')
    .option('--no-transaction', 'put no transaction around it')
    .action((file: string, _, command: Command) => exec(file, command.optsWithGlobals()));

  program
    .command('tables')
    .description('list the tables and views')
    .addOption(schemaOption())
    .addOption(formatOption(['table', 'json']))
    .action((_, command: Command) => listTables(command.optsWithGlobals()));

  program
    .command('describe')
    .description("show a table's columns, keys and indexes")
    .argument('<table>', 'such as books or archive.books')
    .addOption(formatOption(['table', 'json']))
    .action((table: string, _, command: Command) => describeTable(table, command.optsWithGlobals()));

  program
    .command('generate')
    .description('write the Tables type and the Schema of the database, as TypeScript')
    .option('--out <file>', 'the file to write (default: standard output)')
    .option('--check', 'write nothing, and fail if the file of --out is out of date')
    .addOption(schemaOption())
    .addOption(new ListOption('--exclude <pattern>', 'tables to leave out, with * for any text'))
    .option('--camel-case', 'use the names of a connection with camelCase: true')
    .addOption(
      new Option('--bigint <type>', 'the type of BIGINT columns').choices(BIGINT_MAPPINGS).default('number'),
    )
    .action(({ check, out }: { check?: boolean; out?: string }, command: Command) => {
      if (check && (out === undefined || out === '-'))
        command.error('--check needs --out, the file to compare with.');
      return generate(command.optsWithGlobals());
    });

  addMigrate(program);
  refuseDoubtfulValues(program);
  return program;
}
