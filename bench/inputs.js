// Inputs are made at run time from a seed, so that the engine cannot treat them as constants.

/** A seeded source of whole numbers below a limit. */
function randomFrom(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

const WORDS =
  'app nav card button modal grid header footer list item icon form input table badge alert menu panel user main'.split(
    ' ',
  );
const EXTENSIONS =
  'js js js css css html json png png jpg svg woff2 webp mp4 pdf txt map wasm gif xml mjs PNG JPG webmanifest nosuch'.split(
    ' ',
  );

/** Flat strings, like those that arrive from a socket. */
function sample(count, make) {
  const random = randomFrom(count);
  const pick = (list) => list[random(list.length)];
  return Array.from({ length: count }, () => Buffer.from(make(pick, random)).toString());
}

/** Paths of up to three directories; one in 25 is a miss. */
export function paths(count = 1024) {
  return sample(
    count,
    (pick, random) =>
      `${Array.from({ length: random(4) }, () => `/${pick(WORDS)}`).join('')}/${pick(WORDS)}.${random(1e6).toString(36)}.${pick(EXTENSIONS)}`,
  );
}

/** Content-Type values: bare, with a charset, and with a boundary that never repeats. */
export function headers(count = 1024) {
  const text = ['text/html', 'text/css', 'text/plain', 'application/json', 'text/javascript'];
  const bare = [
    'application/json',
    'image/png',
    'image/svg+xml',
    'application/pdf',
    'video/mp4',
    'application/x-www-form-urlencoded',
    'application/vnd.api+json',
  ];
  return sample(count, (pick, random) => {
    const kind = random(10);
    if (kind === 0) return `multipart/form-data; boundary=----${random(2 ** 31).toString(36)}`;
    return kind < 5
      ? pick(bare)
      : `${pick(text)}${pick(['; charset=utf-8', '; charset=utf-8', ';charset=UTF-8'])}`;
  });
}

function fill(size, seed, line) {
  const random = randomFrom(seed);
  const word = () => WORDS[random(WORDS.length)];
  let text = '';
  while (text.length < size) text += line(word, random);
  return Buffer.from(text.slice(0, size));
}

/** A stylesheet that compresses about as well as a framework's. */
export function stylesheet(size, seed = 1) {
  const properties = ['margin', 'padding', 'border-radius', 'font-size', 'gap'];
  return fill(
    size,
    seed,
    (word, random) =>
      `.${word()}-${word()}{${properties[random(5)]}:${random(8) / 4}rem;display:flex;color:var(--${word()})!important}\n`,
  );
}

/** A script. */
export function script(size) {
  return fill(
    size,
    2,
    (word, random) =>
      `export const ${word()}${random(999)} = (${word()}) => render('${word()}', ${random(99)});\n`,
  );
}

/** Bytes that do not compress, as an image's do not. */
export function noise(size) {
  const random = randomFrom(3);
  return Buffer.from(Array.from({ length: size }, () => random(256)));
}

/** Records that make about 50 kB of JSON. */
export function records() {
  const random = randomFrom(4);
  return Array.from({ length: 700 }, (_, id) => ({
    id,
    name: `${WORDS[random(20)]} ${WORDS[random(20)]}`,
    price: random(99_999) / 100,
    tags: [WORDS[random(20)]],
    ok: id % 3 > 0,
  }));
}

/** A rendered page of about 40 kB. */
export function page() {
  const item = (word, random) =>
    `<li class="${word()}"><a href="/${word()}/${random(9999)}">${word()} ${word()}</a></li>\n`;
  return `<!doctype html><meta charset="utf-8"><ul>${fill(40_000, 5, item)}`;
}
