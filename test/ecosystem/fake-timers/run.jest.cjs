const { report } = require('./apps.cjs');

// Where the timers are faked before the import, Jest's configuration has done it.
const useFakeTimers = () => process.env.FAKED === 'after' && jest.useFakeTimers();

test('the apps answer under fake timers', async () => {
  await report(useFakeTimers);
  expect(setTimeout).toHaveProperty('clock');
});
