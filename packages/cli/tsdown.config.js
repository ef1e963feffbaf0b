import { library } from '../../tsdown.base.js';

export default { ...library, entry: 'src/cli.ts', format: 'esm', dts: false };
