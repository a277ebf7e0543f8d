import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadBookshop } from '../../fixtures';
import { ScratchDatabase } from '../support';
import type { EngineName } from '../support';
import { ROOT } from '../support/packed';
import type { PackedProject } from '../support/packed';
import type { EXAMPLES } from './manual';

/** One process for all, which reports each example's failure. */
const RUNNER = `
  import { writeFileSync } from 'node:fs';
  import { format } from 'node:util';
  const failures = {};
  for (const [i, { place, output }] of JSON.parse(process.argv[2]).entries()) {
    let printed = '';
    console.log = (...values) => (printed += format(...values) + '\\n');
    await import('./example-' + i + '.js').catch((error) => (failures[place] = error.stack));
    if (output !== undefined && printed !== output) failures[place] ??= 'It prints: ' + printed;
  }
  writeFileSync('failures.json', JSON.stringify(failures));
  process.exit();`;

/** An example gets `db` and the package's exports, unless it declares them itself. */
function moduleOf(code: string, names: string[], url: string): string {
  const isFree = (name: string) =>
    new RegExp(`\\b${name}\\b`).test(code) &&
    !new RegExp(
      `^(import [^;]*|(export )?(const|let|class|interface|type|await using) )\\b${name}\\b`,
      'm',
    ).test(code);
  const imports = `import { connect as open, ${names.filter(isFree).join(', ')} } from 'chainset'; import { schema as bookshop } from './bookshop.js';`;
  return isFree('db')
    ? `${imports} const db = open(${JSON.stringify(url)}, { schema: bookshop }); ${code}\nawait db.close();`
    : `${imports} ${code}`;
}

/** Compiles the examples, runs each on a bookshop of its own, and gives the failures by place. */
export async function runExamples(
  project: PackedProject,
  examples: typeof EXAMPLES,
  names: string[],
): Promise<Record<string, string>> {
  const databases: ScratchDatabase[] = [];
  const stocked = async (engine: string) => {
    const database = new ScratchDatabase(engine as EngineName);
    await database.create();
    databases.push(database);
    await loadBookshop(database.knex);
    return database;
  };
  try {
    const template = await stocked('sqlite');
    copyFileSync(join(ROOT, 'fixtures/tables.ts'), join(project.folder, 'tables.ts'));
    project.write(
      'bookshop.ts',
      readFileSync(join(ROOT, 'fixtures/schema.ts'), 'utf8').replace('./tables', './tables.js'),
    );
    for (const [i, { engine, code }] of examples.entries()) {
      const file = join(project.folder, `example-${i}.db`);
      copyFileSync(template.file, file);
      project.write(
        `example-${i}.ts`,
        moduleOf(code, names, engine === 'sqlite' ? `sqlite:${file}` : (await stocked(engine)).url),
      );
    }
    try {
      project.tsc('--skipLibCheck', ...examples.map((_, i) => `example-${i}.ts`));
    } catch (error) {
      return {
        compiler: String(error)
          .replace(/^.*\n/, '')
          .replace(/example-(\d+)\.ts/g, (_, i) => examples[i].place),
      };
    }
    project.write('runner.js', RUNNER);
    project.node('runner.js', JSON.stringify(examples.map(({ place, output }) => ({ place, output }))));
    return JSON.parse(readFileSync(join(project.folder, 'failures.json'), 'utf8'));
  } finally {
    for (const database of databases) await database.drop();
  }
}
