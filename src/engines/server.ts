export type Version = readonly [major: number, minor: number, patch: number];

/** What is at the other end of a connection. The product and the version are by its own word. */
export interface Server {
  readonly product: 'postgres' | 'mysql' | 'mariadb' | 'sqlite';
  readonly version: Version;
}

/** The first numbers of a text such as `10.11.19-MariaDB-log` or `15.4 (Debian)`. */
export function versionIn(text: string): Version {
  const [, major = 0, minor = 0, patch = 0] = /(\d+)(?:\.(\d+))?(?:\.(\d+))?/.exec(text) ?? [];
  return [Number(major), Number(minor), Number(patch)];
}

/** Whether a server is this product, in at least this version. */
export function isAtLeast(
  { product, version }: Server,
  wanted: Server['product'],
  major: number,
  minor = 0,
  patch = 0,
): boolean {
  return product === wanted && (version[0] - major || version[1] - minor || version[2] - patch) >= 0;
}
