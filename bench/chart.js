const [WIDTH, LEFT, ROW, TOP] = [1040, 580, 24, 56];
const TICKS = [0.25, 0.5, 1, 2, 4, 8, 16];
const [LOWEST, HIGHEST] = [TICKS[0], TICKS.at(-1)];

/** Comparisons as bars on a logarithmic scale. */
export function drawChart(rows) {
  const height = TOP + rows.length * ROW + 12;
  const x = (ratio) =>
    Math.round(
      LEFT +
        (Math.log2(Math.min(Math.max(ratio, LOWEST), HIGHEST) / LOWEST) / Math.log2(HIGHEST / LOWEST)) *
          (WIDTH - LEFT - 60),
    );
  const text = (left, top, content, anchor) =>
    `<text x="${left}" y="${top}" text-anchor="${anchor}">${content.replaceAll('`', '').replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</text>`;
  const grid = TICKS.flatMap((ratio) => [
    `<path d="M${x(ratio)} ${TOP - 6}V${height - 8}" stroke="${ratio === 1 ? '#555' : '#ddd'}"/>`,
    text(x(ratio), TOP - 12, `${ratio}×`, 'middle'),
  ]);
  const bars = rows.flatMap(({ work, peers, ratio }, index) => {
    const y = TOP + index * ROW;
    return [
      text(LEFT - 10, y + 13, `${work}, against ${peers[0][0]}`, 'end'),
      `<path d="M${x(1)} ${y + 9}H${x(ratio)}" stroke-width="14" stroke="${ratio >= 1 ? '#2a9d8f' : '#e08a2e'}"/>`,
      text(x(Math.max(ratio, 1)) + 6, y + 13, `${ratio.toFixed(2)}×`, 'start'),
    ];
  });
  const title = 'mimewise against each peer: right of 1× is better';
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12" fill="#222">
<title>${title}</title>
<rect width="${WIDTH}" height="${height}" fill="#fff"/>
${[text(WIDTH / 2, 20, title, 'middle'), ...grid, ...bars].join('\n')}
</svg>
`;
}
