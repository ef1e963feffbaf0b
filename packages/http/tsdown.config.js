import { library } from '../../tsdown.base.js';

export default {
  ...library,
  entry: Object.fromEntries(
    ['index', 'fetch', 'adapter', 'compat', 'command'].map((name) => [name, `src/entries/${name}.ts`]),
  ),
};
