// Uses trace pages as a person would, in the browser that the first argument names. The pages are in the current folder.
const assert = require('assert/strict');
const { execSync } = require('child_process');
const { resolve } = require('path');
const puppeteer = require('puppeteer-core');

async function launch(name) {
  const executablePath = execSync(`command -v ${name}`).toString().trim();
  if (name.startsWith('firefox')) return puppeteer.launch({ browser: 'firefox', executablePath });
  const args = ['--disable-background-networking', '--disable-component-update'];
  return puppeteer.launch({ executablePath, args: process.getuid?.() === 0 ? [...args, '--no-sandbox'] : args });
}

async function check(page) {
  const open = async file => { await page.goto('about:blank'); await page.goto(`file://${resolve(file)}`); };
  const texts = selector => page.$$eval(selector, all => all.filter(it => it.checkVisibility()).map(it => it.innerText.replace(/\s+/g, ' ').trim()));
  const chain = async () => (await texts('#chain'))[0];
  const press = async (...keys) => { for (const key of keys) await page.keyboard.press(key); };
  const settle = () => page.evaluate(() => new Promise(done => setTimeout(done, 400)));
  const click = async (selector, text, index = 0) => {
    const all = await page.evaluateHandle((selector, text) => [...document.querySelectorAll(selector)].filter(it => it.checkVisibility() && it.textContent.trim() === text), selector, text);
    await (await all.getProperty(String(index))).click();
  };
  const isInView = selector => page.$eval(selector, element => {
    const [box, view] = [element, document.getElementById('code')].map(it => it.getBoundingClientRect());
    return box.bottom > view.top && box.top < view.bottom;
  });

  // The file's own text and calls.
  await open('lvm.html');
  assert.match((await texts('#code'))[0], /^\/\* \*\* \$Id: lvm\.c/);
  assert.deepEqual(await page.$$eval('#code h2', all => all.length), 0);

  // A macro by name, in the page's search and in the browser's.
  assert.ok(await page.evaluate(() => window.find('op_arith(L, l_addi, luai_numadd)')));
  await page.evaluate(() => getSelection().removeAllRanges());
  await press('/');
  await page.keyboard.type('op_arith');
  assert.match((await texts('#found .row'))[0], /^op_arith lvm\.c:\d+:\d+$/);
  await press('Enter');
  assert.equal(await chain(), 'op_arith');
  assert.ok(await isInView('.selected'));

  // One marked region, with arguments and body told apart.
  await page.click('.selected .name');
  assert.equal((await texts('.selected')).length, 1);
  assert.match((await texts('.selected > .opened'))[0], /^\{ TValue \*v1 = vRB\(i\);.* op_arith_aux\(L, v1, v2, l_addi, luai_numadd\); \}$/);
  await click('.selected .name', 'op_arith_aux');
  const [argument, body] = await Promise.all(['a', 'b'].map(kind => page.$eval(`.selected > .opened .${kind}`, it => getComputedStyle(it).color)));
  assert.notEqual(argument, body);

  // A click pins: the pointer changes nothing.
  await page.mouse.move(300, 100);
  await page.mouse.move(200, 500);
  await press('n');
  assert.equal(await chain(), 'op_arith › op_arith_aux › RA');

  // Over and out, with the chain of parents.
  await press('o');
  assert.equal(await chain(), 'op_arith › op_arith_aux › ttisinteger');
  await press('u');
  assert.equal(await chain(), 'op_arith › op_arith_aux');

  // The address holds the call.
  await page.evaluate(() => history.back());
  await settle();
  assert.equal(await chain(), 'op_arith › op_arith_aux › ttisinteger');
  const address = await page.evaluate(() => location.href);
  await page.goto('about:blank');
  await page.goto(address);
  assert.equal(await chain(), 'op_arith › op_arith_aux › ttisinteger');
  assert.ok(await isInView('.selected'));

  // Stacked panes, at the same place.
  await page.setViewport({ width: 390, height: 720 });
  await settle();
  assert.ok(await isInView('.selected'));
  assert.ok(await page.evaluate(() => {
    const [code, side] = ['#code', 'aside'].map(it => document.querySelector(it));
    return side.getBoundingClientRect().top >= code.getBoundingClientRect().bottom - 1 && code.scrollWidth <= code.clientWidth && document.body.scrollWidth <= innerWidth;
  }));
  await page.setViewport({ width: 1200, height: 720 });
  await settle();

  // A move starts from what is in view, and the buttons are near.
  await press('PageDown', 'PageDown', 'PageDown');
  await settle();
  const scrolled = await page.$eval('#code', it => it.scrollTop);
  await press('ArrowDown');
  assert.ok(await isInView('.selected'));
  assert.ok(Math.abs(await page.$eval('#code', it => it.scrollTop) - scrolled) < 720);
  await press('Tab');
  assert.equal(await page.evaluate(() => document.activeElement.id), 'previous');

  // Lines that are selected are copied as they were typed, also after a scroll.
  await open('small.html');
  const [from, to] = await page.$$eval('.number', all => [all[0], all[3]].map(it => it.getBoundingClientRect()).map(it => [it.right + 14, it.top + 8]));
  await page.mouse.move(from[0] - 4, from[1]);
  await page.mouse.down();
  await page.mouse.move(to[0] + 600, to[1], { steps: 4 });
  await page.mouse.up();
  await page.$eval('#code', it => { it.scrollTop = 40; });
  assert.equal(await page.evaluate(() => getSelection().toString().trim()), '#define N 4\n#define NAME(x) x##_id\n#define TWICE(x) (x + x)\nint a = TWICE(N), NAME(user);');

  // A macro inside an argument, and a word that is pasted.
  await open('small.html');
  await click('.name', 'N');
  assert.deepEqual([await chain(), await texts('#result')], ['TWICE › N', ['4']]);
  await click('.s', 'user');
  assert.deepEqual(await texts('#remark'), ['user is made into user_id.']);
  await click('.name', 'TWICE');
  assert.deepEqual(await texts('.selected > .opened'), ['(N + N)']);
  assert.equal(await page.$eval('.selected > .opened', it => it.getClientRects().length), 1, 'a short call opens within its line');
  await page.click('.selected > .opened > .tab');
  assert.deepEqual([await texts('.selected > .opened'), await texts('.selected .opened')], [[], ['4']]);

  const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await paper();
  await page.click('#theme');
  assert.notEqual(await paper(), light);

  // It opens on the first cause, with text kept as text.
  await open('a.html');
  assert.deepEqual([await chain(), await texts('#code .current')], ['outer › inner', ['Argument']]);
  assert.equal(await page.$$eval('img, i', all => all.length), 0);
  assert.match((await texts('#code'))[0], /<i><img src=x><\/script>/);
  for (const file of ['run.html', 'pages/e.c.html']) {
    await open(file);
    assert.deepEqual([await chain(), await texts('#code .current')], ['ADD', ['nope']]);
    await page.click('#diagnostics .row:nth-of-type(2)');
    await page.reload();
    assert.deepEqual([await texts('#code h2'), await texts('#code .current')], [['e.h'], ['other']]);
  }
}

(async () => {
  const browser = await launch(process.argv[2]), faults = [];
  try {
    const page = await browser.newPage();
    await page.setViewport({ width: 1200, height: 720 });
    page.on('pageerror', error => faults.push(error.message));
    page.on('request', request => /^(file|about|data):/.test(request.url()) || faults.push(request.url()));
    await check(page);
  } finally {
    await browser.close();
  }
  assert.deepEqual(faults, []);
})().catch(error => { console.error(error); process.exit(1); });
