// node server.cjs <framework's package> <root>: serves the app, in whatever state `--require` left the globals.
const { expressApp, koaApp } = require('./app.cjs');

const [name, root] = process.argv.slice(2);
const server = (name.startsWith('koa') ? koaApp : expressApp)(require(name), root).listen(
  0,
  '127.0.0.1',
  () => console.log(`http://127.0.0.1:${server.address().port}`),
);
