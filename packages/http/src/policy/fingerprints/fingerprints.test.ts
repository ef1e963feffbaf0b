import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isFingerprinted, splitFingerprint } from './fingerprints.ts';

const NONE = new Set();
const SEEDED = { seed: 1, numRuns: 2000 };
const list = (text) => text.trim().split(/\s+/);

const PEOPLES_NAMES = list(`
  my-component.js hero-20240101.jpg logo-Dark2024.svg Roboto-Bold700.woff2 Roboto-BoldItal.woff2
  Inter-SemiBold.woff2 Inter-SEMIBOLD.ttf IMG_1234.JPG photo-IMG_1234.jpg trip-DSCF2345.jpg P1010023.JPG
  IMG-20240101-WA0001.jpg PXL_20240101_123456789.jpg banner-1920x1080.png banner-800x600A.png icon-RGB-72px.png
  jquery-3.7.1.min.js app-v2-Final.js brand-MyLogoV2.svg case-iPhone15.png icon-arrow-up.svg icon-DarkMode.svg
  report-FY2024Q3.pdf report-01dec2024.pdf menu-cafe2024.pdf scan-20240101a.png test-deadbeef.js
  team-JohnDoe1.jpg flag-zh-TW-HK.svg clip-S01E02HD.mp4 Windows-MSVC-CXX.svg
  logo-ORIGINAL.png app-1704067200.js hexToRgb.js V8Engine.js 123e4567-e89b-42d3-a456-4266141740ab.js
  photo-123e4567-e89b-42d3-a456-4266141740ab.png`);

describe('isFingerprinted', () => {
  test.each(
    list(`
    /assets/index-Cnek8ilR.js /assets/chunk-YL32G6H4.js /static/js/main.5f3a9c1e.js /assets/chunk-XKQJWPZM.js
    /assets/index--QdMvsKi.css /assets/a-B_8sPU0w.js /assets/index-Cnek8ilR.js.br /assets/ünï-Cnek8ilR.png
    /static/js/787.5f3a9c1e.chunk.js /static/media/logo.6ce24c58023cc2f8fd88fe9d219db6c6.svg /js/app.5f3a9c1e.js
    /assets/31d6cfe0d16ae931b73c.png /app/assets/fonts/inter-Cnek8ilR.woff2 /assets/a-B-sw-9xQ.js
    /_next/static/abc/_buildManifest.js /_app/immutable/nodes/0.js /_astro/a.css /docs/_nuxt/entry.js
    /_nuxt/builds/meta/1.json /main-K4M2XH7P.js /de/polyfills-LRPNIVON.js /styles-Q4EQLUKN.css /chunk-BVGl-jM-.js
    /worker-4YDUNB4L.js.br /media/roboto-T2BUW734.woff2 /runtime.5f3a9c1e31d6cfe0.js /787.5f3a9c1e31d6cfe0.js
    /_framework/dotnet.native.pk43x8e436.wasm /app/_framework/icudt_EFIGS.tptq2av103.dat
    /_framework/dotnet.runtime.8.0.5.gongq8hbow.js /_framework/de/App.resources.m4evlbueww.wasm.gz`),
  )('marks %s', (path) => {
    expect(isFingerprinted(path, NONE)).toBe(true);
  });

  test.each(
    list(`
    /index-Cnek8ilR.js /my-assets/index-Cnek8ilR.js /uploads/a-Cnek8ilR.png /assets/uploads/a-Cnek8ilR.png
    /static/photo-5f3a9c1e.jpg /assets/a-Cnek8ilR/app.js /assets/a-Cnek8ilR /assets/Cnek8ilR.js /assets/5f3a9c1e.png
    /assets/a-507f1f77bcf86cd799439011.jpg /assets/5d41402abc4b2a76b9719d911017c592.jpg
    /assets/a-123e4567e89b42d3a4564266141740ab.jpg /assets/photo_Cnek8ilR.jpg /_nuxt/builds/latest.json
    /_nuxt/builds/latest.json.gz /_next/data/a.json /_app/version.json /my_astro/a.js /_astro/
    /main.js /main-ORIGINAL.js /styles-DARKMODE.css /styles-OVERRIDE.css /chunk-Settings.js /chunk-TEMPLATE.js
    /main-WITHDRAW.js /main-Cnek8ilR.js /main-20240101.js /main-K4M2XH7P.js.map /uploads/main-K4M2XH7P.js
    /ticket-K4M2XH7P.png /media/invoice-K4M2XH7P.pdf /media/2024/a-K4M2XH7P.png /media/a-Cnek8ilR.png
    /users/7/media/a-K4M2XH7P.png /_framework/blazor.boot.json /_framework/blazor.webassembly.js /_framework/dotnet.js
    /_framework/dotnet.native.wasm /_framework/System.Reflection.wasm /_framework/app.components.wasm
    /_framework/awssdk.dynamodbv2.wasm /_framework/app.sqlserver2.dll /framework/App.pk43x8e436.wasm`),
  )('leaves %s', (path) => {
    expect(isFingerprinted(path, NONE)).toBe(false);
  });

  test.each(PEOPLES_NAMES)('finds no hash in %s', (name) => {
    for (const folder of ['/assets/', '/', '/media/', '/_framework/'])
      expect(isFingerprinted(folder + name, NONE)).toBe(false);
  });

  test.each(
    list(`
    page-Cnek8ilR.html page-Cnek8ilR.HTM page-Cnek8ilR.xhtml page-Cnek8ilR.html.gz a-Cnek8ilR.js.map
    a-Cnek8ilR.css.map.br sw.js sw-Cnek8ilR.js service-worker.5f3a9c1e.js serviceWorker-Cnek8ilR.mjs.zst
    firebase-messaging-sw-Cnek8ilR.js ngsw-worker.js`),
  )('never marks %s, whatever vouches for it', (name) => {
    for (const path of [`/assets/${name}`, `/_astro/${name}`]) {
      expect(isFingerprinted(path, new Set([path, path.replace(/\.(br|gz|zst)$/, '')]))).toBe(false);
    }
  });

  test('a listed name needs a hash, and no particular folder', () => {
    const hashed = ['/admin/base.523eb49842a7.css', '/Cnek8ilR.js', '/app-YL32G6H4.digested.js'];
    const plain = ['/assets/index.js', '/logo-Dark2024.svg', '/hero-20240101.jpg'];
    const all = [...hashed, ...plain];
    expect(all.filter((path) => isFingerprinted(path, new Set(all)))).toEqual(hashed);
    expect(all.filter((path) => isFingerprinted(`${path}.br`, new Set(all)))).toEqual(hashed);
    expect(all.filter((path) => isFingerprinted(path, NONE))).toEqual([]);
  });

  test.each([
    ['/index-Cnek8ilR.js', '/assets', true],
    ['/index-Cnek8ilR.js', '/files', false],
    ['/static/a.js', '/_next', true],
    ['/static/a.js', '/_next/', true],
    ['/builds/latest.json', '/_nuxt', false],
  ])('%s mounted at %s: %s', (path, mount, expected) => {
    expect(isFingerprinted(path, NONE, mount)).toBe(expected);
  });

  test.each([
    ['hex', 0.97],
    ['base64url', 0.94],
  ])('marks most random %s hashes', (alphabet, share) => {
    const hashes = Array.from({ length: 5000 }, (_, n) =>
      createHash('sha256').update(`${n}`).digest(alphabet),
    );
    const hits = hashes.filter((hash) => isFingerprinted(`/assets/a-${hash.slice(0, 8)}.js`, NONE));
    expect(hits.length / hashes.length).toBeGreaterThan(share);
  });

  test.each([
    ['/main-*.js', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567', 8, 0.98],
    ['/_framework/App.*.wasm', 'abcdefghijklmnopqrstuvwxyz0123456789', 10, 0.96],
  ])('marks most random hashes in %s', (pattern, alphabet, length, share) => {
    const names = Array.from({ length: 5000 }, (_, n) => {
      const bytes = createHash('sha256').update(`${n}`).digest().subarray(0, length);
      return pattern.replace('*', Array.from(bytes, (byte) => alphabet[byte % alphabet.length]).join(''));
    });
    expect(names.filter((name) => isFingerprinted(name, NONE)).length / names.length).toBeGreaterThan(share);
  });

  test.each(['a', 'a-', '.min', '/assets', '.5f3a9c1e'])('gets through a huge name made of %s', (part) => {
    expect(isFingerprinted(`/assets/${part.repeat(200_000)}-Cnek8ilR.js`, NONE)).toBe(true);
  });
});

describe('splitFingerprint', () => {
  test.each([
    ['/assets/index-', 'Cnek8ilR', '.js'],
    ['/my-long-name-', 'D-DfogA0', '.png'],
    ['/index-', '-QdMvsKi', '.css'],
    ['/_astro/index.', 'B_8sPU0w', '.js'],
    ['/js/935f2afb.', '5f3a9c1e', '.chunk.js'],
    ['/a-', 'YL32G6H4', '.js.map'],
    ['/a-', 'YL32G6H4', '.js.br'],
    ['/a-', 'YL32G6H4', `.js.${'5f3a9c1e'.repeat(8)}.dcb`],
    ['/a-', 'YL32G6H4', `.js.${'5f3a9c1e'.repeat(8)}.${'0b7d20aa'.repeat(4)}.dcz`],
    ['/assets/', '31d6cfe0d16ae931b73c', '.png'],
    ['/assets/', 'D-DfogA0', '.js'],
  ])('cuts %s|%s|%s', (before, hash, after) => {
    expect(splitFingerprint(before + hash + after)).toEqual({ before, hash, after });
  });

  test.each(['', '/', '/.js', '/a-Cnek8ilR/b.js', '/hero-20240101.jpg'])('finds nothing in "%s"', (path) => {
    expect(splitFingerprint(path)).toBeUndefined();
  });

  test('cuts at the hash or not at all, whatever the name and the hash', () => {
    const hashes = fc.oneof(fc.stringMatching(/^[\w-]{8}$/), fc.stringMatching(/^[\da-f]{20}$/));
    const extensions = fc.constantFrom('.js', '.chunk.css', '.woff2', '.js.gz');
    let found = 0;
    fc.assert(
      fc.property(fc.string(), fc.constantFrom('-', '.'), hashes, extensions, (name, joint, hash, after) => {
        const before = `/${name}${joint}`;
        const parts = splitFingerprint(before + hash + after);
        if (parts === undefined) return;
        found++;
        expect(parts).toEqual({ before, hash, after });
      }),
      SEEDED,
    );
    expect(found).toBeGreaterThan(SEEDED.numRuns / 2);
  });
});
