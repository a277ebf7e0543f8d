import process from 'node:process';
import { check } from './program.mjs';

console.log(JSON.stringify(await check(JSON.parse(process.argv[2]))));
