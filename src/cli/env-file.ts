/** Reads the variables that name a database from `.env`. */
import { existsSync, statSync } from 'node:fs';
import { parse } from 'dotenv';
import { UsageError } from '../index';
import { readText } from './text-files';

const ENV_FILE = '.env';
const REFERENCE = /\\\$|\$\{((?:[^{}]|\{[^{}]*\})*)\}|\$([A-Za-z_]\w*)/g;

/** The environment wins over the file. Only what is asked for is expanded, so that the rest may hold anything. */
export class Variables {
  private constructor(private readonly file: Readonly<Record<string, string | undefined>>) {}

  /** A folder of that name is often Python's. */
  static async load(path = ENV_FILE): Promise<Variables> {
    const isThere = existsSync(path) && !statSync(path).isDirectory();
    return new Variables(isThere ? parse(await readText(path)) : {});
  }

  get(name: string, within: readonly string[] = []): string | undefined {
    const inEnvironment = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    const text = Object.hasOwn(this.file, name) && !within.includes(name) ? this.file[name] : undefined;
    return inEnvironment || text === undefined ? inEnvironment : this.#expanded(text, [...within, name]);
  }

  #expanded(text: string, within: readonly string[]): string {
    return text.replace(REFERENCE, (whole, braced: string | undefined, bare: string | undefined) => {
      // A bare $word that names nothing is more likely part of a password.
      if (braced === undefined) return bare === undefined ? '$' : (this.get(bare, within) ?? whole);
      const [, name, operator, fallback] = /^([A-Za-z_]\w*)(?:(:?-)(.*))?$/s.exec(braced) ?? [];
      const place = `${within.at(-1)} in ${ENV_FILE}`;
      if (!name)
        throw new UsageError(`${place} may use \${NAME} and \${NAME:-default}. Write a dollar sign as \\$.`);
      const value = this.get(name, within);
      if (operator && (operator === '-' ? value === undefined : !value))
        return this.#expanded(fallback, within);
      if (value === undefined) throw new UsageError(`${place} uses ${name}, which is not set.`);
      return value;
    });
  }
}
