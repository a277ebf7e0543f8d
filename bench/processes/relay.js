/** Passes connections on to a server, holds back each answer, and sends its port to the parent. */
const net = require('node:net');

const [host, port, delayMs] = process.argv.slice(2);
const held = [];

function passOn() {
  while (held.length > 0 && held[0].due <= performance.now()) held.shift().send();
  if (held.length === 0) return;
  // Timers count whole milliseconds, and may come early or late by most of one.
  const left = held[0].due - performance.now();
  if (left > 0.9) setTimeout(passOn, Math.round(left));
  else setImmediate(passOn);
}

function hold(send) {
  if (held.push({ due: performance.now() + Number(delayMs), send }) === 1) passOn();
}

const relay = net.createServer({ noDelay: true }, (client) => {
  const server = net.connect({ host, port: Number(port), noDelay: true });
  client.on('data', (data) => server.write(data)).on('close', () => server.destroy());
  server.on('data', (data) => hold(() => client.write(data))).on('close', () => hold(() => client.destroy()));
  for (const socket of [client, server]) socket.on('error', () => {});
});

relay.listen(0, '127.0.0.1', () => process.send(relay.address().port));
process.once('disconnect', () => process.exit());
