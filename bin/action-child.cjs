// The command line, as the GitHub action starts it.
// The arguments come in a message, because other processes can read a command line and its URL.
process.once('message', (args) => {
  // The channel closes however the action ends, even by SIGKILL. Then nobody waits for this apply.
  if (!process.connected) process.exit(1);
  process.once('disconnect', () => process.kill(process.pid, 'SIGTERM'));
  process.channel.unref();
  process.argv.push(...args);
  require('./pgschema.cjs');
});
