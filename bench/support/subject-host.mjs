// The other end of subject.mjs. A failure ends the process, and so does the end of its parent.
const loading = import(`../subjects/${process.argv[2]}.mjs`);

process.on('disconnect', () => process.exit());
process.on('message', async ({ name, args }) => {
  const module = await loading;
  process.send({ done: true, result: await module[name](...args) });
});
