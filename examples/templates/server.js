// This example needs EJS: npm install --no-save ejs
import { fileURLToPath } from 'node:url';
import express from 'express';
import { staticAssets } from 'mimewise/express';

const app = express();
app.set('view engine', 'ejs');
app.set('views', fileURLToPath(new URL('views/', import.meta.url)));

const assets = staticAssets(new URL('public/', import.meta.url), { publicPath: '/static/' });
app.use('/static', assets);
// In a view, asset('style.css') gives a URL such as /static/style.5f3a9c1e4b7d20aa.css.
app.locals.asset = assets.url;

app.get('/', (_req, res) => res.render('index'));

const server = app.listen(Number(process.env.PORT || 3000), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`Templates example at http://127.0.0.1:${server.address().port}/`);
});
