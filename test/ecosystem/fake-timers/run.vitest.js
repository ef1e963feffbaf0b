import { test, vi } from 'vitest';
import apps from './apps.cjs';

test('the apps answer under fake timers', () => apps.report(() => vi.useFakeTimers()));
