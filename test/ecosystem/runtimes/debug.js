// Answers one request for a file under the given root, for NODE_DEBUG to print.
import { argv } from 'node:process';
import { staticAssets } from '../../../dist/fetch.js';

await staticAssets(argv[2])(new Request('http://localhost/a.css'), () => new Response());
