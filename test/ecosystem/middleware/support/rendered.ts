/** What Chromium shows at a URL, or the `failure` that kept it from showing anything, such as a download. */
export async function rendered(page, url, timeout = 10_000) {
  try {
    await page.goto(url, { timeout });
    return await page.evaluate(() => ({
      type: document.contentType,
      charset: document.characterSet,
      // This leaves out scripts, and costs no layout of a long page.
      text: [...document.body.childNodes]
        .filter((node) => node.nodeName !== 'SCRIPT')
        .map((node) => node.textContent)
        .join('')
        .trim(),
    }));
  } catch (error) {
    // Chromium's error page would otherwise interrupt the next navigation.
    await page.goto('about:blank').catch(() => page.goto('about:blank'));
    return { failure: error.message.split('\n')[0] };
  }
}
