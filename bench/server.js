// One contender in a process of its own: node server.js '{"stack":…,"use":[…],"root":…,"options":…}'
// `use` names what stands in front of the app's routes; each file in apps/ lists its names.
import { once } from 'node:events';
import { answerQuestions } from './questions.js';

const config = JSON.parse(process.argv[2]);
const { serverOf } = await import(`./apps/${config.stack === 'http' ? 'express' : config.stack}.js`);
const server = await serverOf(config, await import(`mimewise/${config.stack}`));
await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
answerQuestions(server);
process.send(server.address().port);
