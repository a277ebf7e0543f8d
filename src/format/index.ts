export { writeCsv } from './csv';
export type { CsvOptions } from './csv';
export { htmlTable } from './html';
export { writeJsonLines } from './json';
export { textTable } from './text';
