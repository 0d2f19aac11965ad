// Loaded first by every Node process that `migrate` starts. Whatever it then connects to, it reaches
// the proxy, which leads only to the test's database. Plain JavaScript, since no loader is there yet.
const childProcess = require('node:child_process');
const dgram = require('node:dgram');
const { syncBuiltinESMExports } = require('node:module');
const net = require('node:net');
const tls = require('node:tls');

/** tsx speaks to its own parent process. */
const OWN_PIPE = /[\\/]tsx-[^\\/]+[\\/]\d+\.pipe$/;
const STARTERS = ['spawn', 'spawnSync', 'exec', 'execSync', 'execFile', 'execFileSync', 'fork'];

/** `option` is what NODE_OPTIONS needs to load this. */
module.exports = function confine({ port, password, option }) {
  const { connect } = net.Socket.prototype;
  net.Socket.prototype.connect = function (...args) {
    const [options, listener] = Array.isArray(args[0]) ? args[0] : net._normalizeArgs(args);
    if (OWN_PIPE.test(options.path)) return connect.apply(this, args);
    connect.call(this, { port, host: '127.0.0.1' }, listener ?? undefined);
    this.write(`${password} ${options.path ?? `${options.host ?? 'localhost'}:${options.port}`}\n`);
    return this;
  };

  // The proxy is on this machine, and has no certificate for the name that was asked for.
  tls.connect = (...args) => {
    const [options, listener] = net._normalizeArgs(args);
    const socket = options.socket ?? new net.Socket().connect(options);
    if (listener) socket.once('secureConnect', listener);
    setImmediate(() => socket.emit('secureConnect'));
    return Object.assign(socket, { encrypted: true, authorized: true, getSession() {} });
  };

  dgram.Socket.prototype.send = dgram.Socket.prototype.connect = () => {
    throw new Error("migrate can reach only the test's database, and this is a UDP socket.");
  };

  // A child may be given an environment of its own.
  const confined = (argument) => {
    const { env, env: { NODE_OPTIONS = '' } = {} } = argument ?? {};
    if (!env || NODE_OPTIONS.includes(option)) return argument;
    return { ...argument, env: { ...env, NODE_OPTIONS: `${option} ${NODE_OPTIONS}` } };
  };
  for (const name of STARTERS) {
    childProcess[name] = new Proxy(childProcess[name], {
      apply: (start, self, args) => start.apply(self, args.map(confined)),
    });
  }
  syncBuiltinESMExports();
};
