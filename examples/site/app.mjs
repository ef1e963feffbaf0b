const SHOWN_HEADERS = ['content-type', 'content-encoding', 'vary', 'content-length'];

const { assets } = await (await fetch('assets.json')).json();
for (const asset of assets) {
  const response = await fetch(asset, { cache: 'no-store' });
  await response.arrayBuffer();
  const row = document.querySelector('#assets').insertRow();
  row.insertCell().append(Object.assign(document.createElement('a'), { href: asset, textContent: asset }));
  for (const name of SHOWN_HEADERS) row.insertCell().textContent = response.headers.get(name) ?? '–';
}

// Streaming compilation fails unless the type is exactly application/wasm.
const { instance } = await WebAssembly.instantiateStreaming(fetch('add.wasm'));
document.querySelector('#sum').textContent = instance.exports.add(40, 2);
