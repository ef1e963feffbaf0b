/** Whether the scenarios also run on Express 4 and Koa 2. `npm run test:all` turns this on with `--mode all`. */
export const WITH_OLDER_RELEASES = process.env.TEST_MODE === 'all';
