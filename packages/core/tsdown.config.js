import { coreEntries, library } from '../../tsdown.base.js';

export default { ...library, entry: coreEntries('src') };
