import fc from 'fast-check';
import { expect, test } from 'vitest';
import { declaredCharset } from './content-charset.ts';

const ofPage = (html) => declaredCharset('text/html', Buffer.from(html, 'latin1'));
const META = '<meta charset=koi8-r>';
const cutAfter = (start, rest) => start.padStart(1024) + rest;

test.each(
  [
    [`<a title="${META}">`, undefined],
    [`<a title='>${META}'><meta charset=gbk>`, 'gbk'],
    [`<meta content="${META}">`, undefined],
    [`<!-->${META}`, 'koi8-r'],
    [`<!--->${META}`, 'koi8-r'],
    [`<!-- > ${META}`, undefined],
    [`<?php ${META}`, undefined],
    [`<metal charset=gbk>1 < 2${META}`, 'koi8-r'],
    [`<meta charset=nonsense>${META}`, 'koi8-r'],
    ['<META/CharSet = " KOI8-R " charset=gbk>', 'koi8-r'],
    ['<meta charset=x-user-defined>', 'windows-1252'],
    ['<meta charset=utf-16>', 'utf-8'],
    ['<meta charset=iso-8859-16>', 'iso-8859-16'],
    ['<meta charset="iso_8859-2:1987">', 'iso-8859-2'],
    ['<meta content="text/html; charset=\'gbk\'" http-equiv=Content-Type>', 'gbk'],
    ['<meta content="text/html; charset=gbk">', undefined],
    ['<meta http-equiv=content-type content="text/html" title="charset=gbk">', undefined],
    [cutAfter('<meta charset=iso-8859-1', '5>'), undefined],
    [cutAfter('<meta charset="iso-8859-1', '5">'), undefined],
    [cutAfter('<meta http-equiv=content-type content="a; charset=iso-8859-1', '5">'), undefined],
    ['<?xml version="1.0" encoding="iso-8859-1', undefined],
    ['\xff\xfe<\0', 'utf-16le'],
    ['\xff\xfe\0\0<\0\0\0', 'utf-32le'],
    ['\0\0\xfe\xff\0\0\0<', 'utf-32be'],
  ].map(([html, charset]) => [html.trim(), charset, html]),
)('%j declares %s', (_shown, charset, html) => {
  expect(ofPage(html)).toBe(charset);
});

test('HTML truncated anywhere declares its own charset or none', () => {
  const piece = fc.constantFrom(
    '<!-- <meta charset=gbk> -->',
    '<!-->',
    '<a b="<meta charset=gbk>">',
    '<meta charset=no>',
    ' ',
    '<p>',
  );
  const last = fc.constantFrom('<meta charset=iso-8859-15>', "<meta charset='iso-8859-15'>");
  fc.assert(
    fc.property(fc.array(piece), last, fc.nat(30), (pieces, meta, cut) => {
      const html = pieces.join('') + meta;
      expect(ofPage(html)).toBe('iso-8859-15');
      expect([undefined, 'iso-8859-15']).toContain(ofPage(html.slice(0, html.length - cut)));
    }),
  );
});
