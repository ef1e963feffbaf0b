import { library } from '../../tsdown.base.js';

export default {
  ...library,
  entry: {
    index: 'src/index.ts',
    fetch: 'src/fetch.ts',
    adapter: 'src/adapter.ts',
    facade: 'src/node/facade.ts',
    command: 'src/node/command.ts',
  },
};
