/** The command's arguments and help. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { describeTable, listTables } from './catalog';
import { exec } from './exec';
import { complain } from './failures';
import { generate } from './generate';
import { BIGINT_MAPPINGS } from './generate/column-types';
import { FORMATS, query } from './query';

function packageVersion(): string {
  return (JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string })
    .version;
}

function formatOption(formats: readonly string[]): Option {
  return new Option('--format <format>', 'how to print the result').choices(formats).default('table');
}

export function createProgram(): Command {
  const program = new Command('chainset')
    .description('Query a PostgreSQL, MySQL or SQLite database, run scripts on it, and generate its schema.')
    .version(packageVersion())
    .option('--db <target>', 'a URL, a DBI data source or a name (default: DATABASE_URL, also from .env)')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (message) => complain(message.replace(/^error: /, '')) })
    .exitOverride();

  program
    .command('query')
    .description('run one statement and print its rows')
    .argument('<sql>', 'the statement, or - for standard input')
    .argument('[values...]', 'text for the ? marks')
    .addOption(formatOption(Object.keys(FORMATS)))
    .option('--no-escape-formulas', "in CSV, put no ' before text that a spreadsheet would run")
    .action((sql: string, values: string[], _, command: Command) =>
      query(sql, values, command.optsWithGlobals()),
    );

  program
    .command('exec')
    .description('run a script of statements')
    .argument('<file>', 'UTF-8, or UTF-16 with its byte-order mark; - for standard input')
    .action((file: string, _, command: Command) => exec(file, command.optsWithGlobals()));

  program
    .command('tables')
    .description('list the tables and views')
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
    .option('--camel-case', 'use the names of a connection with camelCase: true')
    .addOption(
      new Option('--bigint <type>', 'the type of BIGINT columns').choices(BIGINT_MAPPINGS).default('number'),
    )
    .action(({ check, out }: { check?: boolean; out?: string }, command: Command) => {
      if (check && (out === undefined || out === '-'))
        command.error('--check needs --out, the file to compare with.');
      return generate(command.optsWithGlobals());
    });

  return program;
}
