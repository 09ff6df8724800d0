// Opens trace pages in Chromium, and prints what a user would see. Arguments: a small page, a large one,
// and pages of a tool's errors.
const { execSync } = require('child_process');
const { resolve } = require('path');
const { chromium } = require('playwright-core');

(async () => {
  const executablePath = execSync('command -v chromium').toString().trim();
  const browser = await chromium.launch({ executablePath, args: ['--disable-background-networking', '--disable-component-update'] });
  const page = await browser.newPage({ viewport: { width: 1200, height: 720 } });
  page.on('pageerror', error => console.log('error', error.message));
  page.on('request', request => request.isNavigationRequest() || console.log('request', request.url()));
  const lit = async pane => (await page.locator(`#${pane} .lit`).allTextContents()).join(' ');
  const token = (pane, text) => page.locator(`#${pane} [data-start]`).getByText(text, { exact: true });

  await page.goto(`file://${resolve(process.argv[2])}`);
  await token('source', 'Argument').hover();
  console.log('copies:', await lit('output'));
  await token('output', 'NameId').hover();
  console.log('operands:', await lit('source'));
  console.log('markup:', await page.locator('img, i').count());
  await page.keyboard.press('n');
  console.log(await page.locator('#count').textContent());
  await page.locator('#output').focus();
  await page.keyboard.press('ArrowLeft');
  console.log('keyboard:', await lit('source'));
  console.log((await page.locator('#diagnostics details[open] b').allTextContents()).join(''));
  const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await paper();
  await page.emulateMedia({ colorScheme: 'dark' });
  console.log('has a dark theme:', light !== await paper());

  await page.goto(`file://${resolve(process.argv[3])}`);
  await page.locator('#output').evaluate(pane => { pane.scrollTop = pane.scrollHeight * 0.9; });
  await page.waitForTimeout(200);
  await page.locator('#output .body').filter({ hasText: /\w/ }).nth(9).click();
  console.log('large page lights:', await lit('source') !== '', 'and draws only what is in view:', await page.locator('*').count() < 8000);

  for (const path of process.argv.slice(4)) {
    await page.goto(`file://${resolve(path)}`);
    // What is lit outlasts a change of size.
    await page.evaluate(() => window.dispatchEvent(new Event('resize')));
    console.log('opens on:', await lit('source'), 'and', await lit('output'));
  }
  await browser.close();
})().catch(error => { console.error(error); process.exit(1); });
