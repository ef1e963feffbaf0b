const { report } = require('./apps.cjs');

const FAKES = {
  // With process.nextTick faked for the whole process, Node's own server does not even start.
  sinon: () => require('sinon').useFakeTimers({ toNotFake: ['nextTick'] }),
  'node:test': () => require('node:test').mock.timers.enable(),
};

report(FAKES[process.argv[2]]).then(() => process.exit());
