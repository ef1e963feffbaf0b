import { dropInEntries, library } from '../../tsdown.base.js';

export default library.format.map((format) => ({
  ...library,
  format,
  entry: { index: 'src/index.ts', ...dropInEntries('express', 'src', format) },
}));
