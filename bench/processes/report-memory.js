/** For --require: writes the process's peak resident memory, in bytes, to standard output as it ends. */
process.on('exit', () => require('node:fs').writeSync(1, String(process.resourceUsage().maxRSS * 1024)));
