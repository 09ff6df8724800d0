// The page's data:
//   files        [name, first line, items]
//   an item      [text, kind, diagnostic, what became of it], a step's index, or in a file {step, items}
//   steps        [name, kind, parent, place, definition, closed items, opened items, details, result]
//   definitions  [place, text]
// A step may be shown in several places, as an argument's copies are. Each is an element of the class `call`, whose
// first child is its closed text and whose second, once it has been opened, is its replacement.
'use strict';
const data = JSON.parse(document.getElementById('data').textContent);
const steps = data.steps.map(([name, kind, parent, place, definition, closed, opened, details, result]) =>
  ({ name, kind, parent, place, definition, closed, opened, details, result }));
const $ = id => document.getElementById(id);
const code = $('code');

// So many lines are laid out together, calls opened at once, results listed, and characters of a result shown.
const CHUNK_LINES = 400, MAX_OPENED = 3000, MAX_FOUND = 200, MAX_RESULT = 20000;

let selected = null, diagnostic = null;
// The first element of each step that is typed in a file.
const typed = new Map();

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function button(className, action, ...children) {
  const element = make('button', className, ...children);
  element.onclick = action;
  return element;
}

// Drawing.

function lineNumber(counter) {
  const number = make('span', 'number');
  number.dataset.line = counter.line++;
  return number;
}

// With a counter, the text is a file's, and each line gets its number.
function addText(parent, text, counter) {
  if (!counter) return parent.append(text);
  text.split('\n').forEach((line, index) => index ? parent.append('\n', lineNumber(counter), line) : parent.append(line));
}

// `holder.calls` lists the calls directly in it, and `holder.owner` is the call that it belongs to.
// With `isNamed`, the first item starts with the name that opens that call.
function draw(parent, items, holder, counter, isNamed) {
  for (const item of items) {
    if (Array.isArray(item)) {
      let [text, kind, index, fate] = item;
      const span = make('span', kind);
      if (index != null) {
        span.classList.add('marked', data.diagnostics[index].severity);
        span.dataset.diagnostic = index;
      }
      const name = isNamed && text.match(holder.owner.step.kind === 'variable' ? /^.*/ : /^\W{0,3}[\p{L}\p{N}_$]*/u)[0].split('\n')[0];
      if (name) span.append(make('span', 'name', name));
      addText(span, name ? text.slice(name.length) : text, counter);
      span.fate = fate;
      parent.append(span);
    } else {
      const index = item.step ?? item;
      const closed = make('span', 'closed'), call = make('span', 'call', closed);
      Object.assign(call, { index, step: steps[index], holder, number: holder.calls.length });
      Object.assign(closed, { calls: [], owner: call });
      holder.calls.push(call);
      if (item.items && !typed.has(index)) typed.set(index, call);
      draw(closed, item.items ?? call.step.closed, closed, item.items && counter, true);
      parent.append(call);
    }
    isNamed = false;
  }
}

function drawFiles() {
  code.calls = [];
  data.files.forEach(([name, line, items], index) => {
    if (index) code.append(make('h2', '', name));
    const counter = { line };
    let chunk, start;
    const begin = () => {
      start = counter.line;
      chunk = make('div', start > 5 * CHUNK_LINES && !index ? 'lines later' : 'lines', lineNumber(counter));
      code.append(chunk);
    };
    begin();
    for (const item of items) {
      // A long file is cut between lines, so that the browser lays out only what is in view.
      const lines = Array.isArray(item) && item.length === 2 ? item[0].split('\n') : [null];
      lines.forEach((text, at) => {
        const isFull = at && counter.line - start >= CHUNK_LINES;
        if (isFull) { chunk.append('\n'); begin(); }
        if (text === null) draw(chunk, [item], code, counter);
        else addText(chunk, (at && !isFull ? '\n' : '') + text, counter);
      });
    }
  });
}

// Opening and closing.

const isOpen = call => call.firstChild.hidden;
const shownPart = call => isOpen(call) ? call.lastChild : call.firstChild;
const parentOf = call => call.holder.owner;

function startsLine(call) {
  let before = '';
  for (let node = call.previousSibling; node && !before.includes('\n') && !before.trim(); node = node.previousSibling) before = node.textContent + before;
  return /(^|\n)[ \t]*$/.test(before) && !call.holder.matches('.closed, .opened:not(.block)');
}

function setOpen(call, open) {
  if (open && !call.step.opened) return;
  if (open && call.children.length === 1) {
    const tab = make('span', 'tab'), items = call.step.opened;
    const isBlock = items.some(item => Array.isArray(item) && item[0].includes('\n'));
    const opened = make('span', isBlock ? 'opened block' : 'opened', tab);
    if (isBlock && startsLine(call)) opened.classList.add('leading');
    tab.dataset.name = call.step.name.length > 30 ? `${call.step.name.slice(0, 29)}…` : call.step.name;
    tab.title = 'Close';
    Object.assign(opened, { calls: [], owner: call });
    draw(opened, items, opened);
    call.append(opened);
  }
  call.firstChild.hidden = open;
  if (call.children.length > 1) call.lastChild.hidden = !open;
}

function openFully(call) {
  const waiting = [call];
  for (let count = 0; waiting.length && count < MAX_OPENED; count++) {
    const next = waiting.shift();
    setOpen(next, true);
    if (isOpen(next)) for (const inner of next.lastChild.calls) waiting.push(inner);
  }
  return !waiting.length;
}

// Makes an element of a step visible, and returns it.
function reveal(index) {
  const chain = [];
  for (; index != null && !typed.has(index); index = steps[index].parent) chain.push(index);
  let call = typed.get(index);
  for (let outer = call; outer && parentOf(outer); outer = parentOf(outer)) setOpen(parentOf(outer), false);
  for (const inner of call ? chain.reverse() : []) {
    const among = call.firstChild.calls.find(it => it.index === inner);
    setOpen(call, !among);
    call = among ?? shownPart(call).calls.find(it => it.index === inner) ?? call;
  }
  return call;
}

// The address: `#call=3.0.a1&open` is the way to a call, in which `a` leads into a closed one; `#error=2`.

function address() {
  if (diagnostic !== null) return `#error=${diagnostic + 1}`;
  const way = [];
  for (let call = selected; call; call = parentOf(call)) way.unshift((call.holder.className === 'closed' ? 'a' : '') + call.number);
  return selected ? `#call=${way.join('.')}${isOpen(selected) ? '&open' : ''}` : '#';
}

function follow() {
  const query = new URLSearchParams(location.hash.slice(1));
  if (data.diagnostics[query.get('error') - 1]) return showDiagnostic(query.get('error') - 1, false);
  if (!location.hash && data.first !== null) return showDiagnostic(data.first, false);
  let call = null;
  for (const turn of query.get('call')?.split('.') ?? []) {
    if (call) setOpen(call, !turn.startsWith('a'));
    const next = (call ? shownPart(call) : code).calls[turn.replace('a', '')];
    if (!next) break;
    call = next;
  }
  if (call) setOpen(call, query.has('open'));
  select(call, { isNew: false });
}

// The selection, and the panel that describes it.

function isInView(element) {
  const box = element.getBoundingClientRect(), view = code.getBoundingClientRect();
  return box.bottom > view.top + 4 && box.top < view.bottom - 4;
}

function bringIntoView(element) {
  const box = element.getBoundingClientRect(), view = code.getBoundingClientRect();
  if (box.top < view.top || box.top > view.bottom - Math.min(box.height, view.height / 2)) {
    element.scrollIntoView({ block: 'start' });
    code.scrollTop += element.getBoundingClientRect().top - view.top - view.height / 4;
  }
  noteAnchor();
}

function resultOf(step) {
  let text = '';
  const waiting = [...step.opened].reverse();
  while (waiting.length && text.length <= MAX_RESULT) {
    const item = waiting.pop();
    if (Array.isArray(item)) text += item[0];
    else (steps[item].opened ?? steps[item].closed).findLast(inner => { waiting.push(inner); });
  }
  return waiting.length ? `${text}\n… (cut here)` : text;
}

// A sentence whose `quotes` are code.
const sentence = text => text.split('`').map((part, index) => index % 2 ? make('code', '', part) : part);

function describe(call, remark) {
  const panel = $('call');
  for (const id of ['out', 'toggle', 'fully']) $(id).disabled = !call;
  if (!call) {
    const hint = code.calls.length ? 'Click a call to open it, one level at a time. N steps in, O over and U out; the arrows go from call to call.' : 'This file has no calls.';
    return panel.replaceChildren(make('p', '', hint));
  }
  const { step } = call, chain = make('p', '', make('b', '', step.name));
  chain.id = 'chain';
  for (let outer = parentOf(call); outer; outer = parentOf(outer)) {
    const target = outer;
    chain.prepend(button('link', () => select(target), target.step.name), ' › ');
  }
  $('out').disabled = !parentOf(call);
  $('toggle').disabled = $('fully').disabled = !step.opened;
  $('toggle').textContent = isOpen(call) ? 'Close' : 'Open';
  panel.replaceChildren(make('h2', '', `${step.kind} at ${step.place}`), chain);
  if (remark) panel.append(Object.assign(make('p', '', ...sentence(remark)), { id: 'remark' }));
  if (step.details.length) panel.append(make('dl', '', ...step.details.flatMap(([label, text]) => [make('dt', '', label), make('dd', '', text)])));
  if (step.opened) {
    const result = step.result ?? resultOf(step);
    panel.append(make('h2', '', 'Becomes'), Object.assign(result.trim() ? make('pre', '', result) : make('p', '', 'Nothing.'), { id: 'result' }));
  } else {
    panel.append(make('p', '', data.isCut ? 'This call failed, or the trace is cut before it.' : 'This call failed.'));
  }
  if (step.definition !== null) {
    const [place, text] = data.definitions[step.definition];
    panel.append(make('h2', '', `Defined at ${place}`), make('pre', '', text));
  }
}

function select(call, { isNew = true, error = null, remark, scrolls = true } = {}) {
  document.querySelectorAll('.selected, .current').forEach(element => element.classList.remove('selected', 'current'));
  document.querySelectorAll('.notes').forEach(element => element.remove());
  [selected, diagnostic] = [call, error];
  call?.classList.add('selected');
  describe(call, remark);
  if (call && scrolls) bringIntoView(shownPart(call));
  else noteAnchor();
  if (isNew && location.hash !== address()) {
    // A browser refuses entries that come too fast, as from a key that is held down.
    try { history.pushState(null, '', address()); } catch { /* The view is right all the same. */ }
  }
}

function showDiagnostic(index, isNew = true) {
  const { step, notes } = data.diagnostics[index], row = $('diagnostics').querySelectorAll('.row')[index];
  const call = step === null ? null : reveal(step);
  const markIn = holder => [...holder.querySelectorAll(`[data-diagnostic="${index}"]`)];
  if (call) setOpen(call, true);
  let marks = call && isOpen(call) ? markIn(call.lastChild) : [];
  if (!marks.length) {
    marks = markIn(code).filter(mark => !mark.closest('.opened'));
    for (let outer = marks[0]?.closest('.call'); outer; outer = parentOf(outer)) setOpen(outer, false);
  }
  select(marks[0] ? marks[0].closest('.call') : call, { isNew, error: index });
  [row, ...marks].forEach(element => element.classList.add('current'));
  row.after(...notes.map(([label, text, place]) => make('p', 'notes', make('b', '', `${label}: `), ...sentence(text), place ? ` (${place})` : '')));
  row.scrollIntoView({ block: 'nearest' });
  if (marks[0]) bringIntoView(marks[0]);
}

function drawDiagnostics() {
  if (!data.diagnostics.length) return;
  const rows = data.diagnostics.map(({ severity, code, message, place }, index) => button('row', () => showDiagnostic(index),
    make('b', severity, `${severity}[${code}] `), ...sentence(message), ' ', make('span', 'place', place ?? '')));
  const more = data.unshown ? [make('p', 'place', `and ${data.unshown} more, which are not shown`)] : [];
  $('diagnostics').append(make('h2', '', 'Diagnostics'), make('div', 'list', ...rows, ...more));
}

function search() {
  const query = $('search').value.trim().toLowerCase(), found = $('found');
  found.hidden = !query;
  const rootOf = index => steps[index].parent === null || typed.has(index) ? index : rootOf(steps[index].parent);
  const rank = index => 2 * (steps[index].name.toLowerCase() !== query) + !typed.has(index);
  const matches = [...steps.keys()].filter(index => query && steps[index].name.toLowerCase().includes(query));
  const rows = matches.sort((a, b) => rank(a) - rank(b)).slice(0, MAX_FOUND).map(index => {
    const root = steps[rootOf(index)], within = root === steps[index] ? '' : `in ${root.name}, `;
    const row = button('row', () => { select(reveal(index)); row.classList.add('current'); },
      make('code', '', steps[index].name), ' ', make('span', 'place', within + root.place.replace(/^.*[/\\]/, '')));
    return row;
  });
  const count = `${matches.length} ${matches.length === 1 ? 'call' : 'calls'}${matches.length > MAX_FOUND ? `; the first ${MAX_FOUND} are listed` : ''}`;
  found.replaceChildren(make('h2', '', count), make('div', 'list', ...rows));
  $('panel').scrollTop = 0;
}

// Moving.

// The first of the file's calls that is not above the view.
function firstInView() {
  const top = code.getBoundingClientRect().top;
  let [low, high] = [0, code.calls.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (code.calls[middle].getBoundingClientRect().bottom > top + 4) high = middle;
    else low = middle + 1;
  }
  return code.calls[low];
}

function after(call) {
  for (; call; call = parentOf(call)) if (call.holder.calls[call.number + 1]) return call.holder.calls[call.number + 1];
}

const inside = call => isOpen(call) ? call.lastChild.calls : [];

function before(call) {
  let last = call.holder.calls[call.number - 1];
  while (last && inside(last).length) last = inside(last).at(-1);
  return last ?? parentOf(call);
}

// A move starts from the selection if that is in view, and else goes to what is.
const move = next => () => select((selected && isInView(selected) ? next(selected) : firstInView()) ?? selected);

const actions = {
  previous: move(before),
  next: move(call => { setOpen(call, true); return inside(call)[0] ?? after(call); }),
  down: move(call => inside(call)[0] ?? after(call)),
  over: move(after),
  out: move(parentOf),
  toggle: () => { if (selected) { setOpen(selected, !isOpen(selected)); select(selected); } },
  fully: () => selected && select(selected, { remark: openFully(selected) ? null : `Only the first ${MAX_OPENED} calls are opened.` }),
};
const keys = { p: 'previous', ArrowUp: 'previous', ArrowLeft: 'previous', n: 'next', ArrowDown: 'down', ArrowRight: 'down', o: 'over', u: 'out', Enter: 'toggle', f: 'fully' };

// What is at the top of the view, or the selection, stays in place when the window changes.
let anchor = null, width = innerWidth;

function noteAnchor() {
  if (innerWidth !== width) return;
  const view = code.getBoundingClientRect();
  const chunk = [...code.children].find(it => it.getBoundingClientRect().bottom > view.top);
  const numbers = selected && isInView(selected) ? [selected] : chunk?.querySelectorAll('.number') ?? [];
  const element = [...numbers].find(it => it === selected || it.getBoundingClientRect().bottom > view.top);
  anchor = element && [element, Math.max(0, element.getBoundingClientRect().top - view.top) / view.height];
}

addEventListener('resize', () => {
  width = innerWidth;
  const view = code.getBoundingClientRect();
  if (anchor) code.scrollTop += anchor[0].getBoundingClientRect().top - view.top - anchor[1] * view.height;
});
code.addEventListener('scroll', noteAnchor, { passive: true });
addEventListener('popstate', follow);

addEventListener('keydown', event => {
  if (event.ctrlKey || event.metaKey || event.altKey || (event.shiftKey && event.key.length > 1)) return;
  const action = actions[keys[event.key] ?? keys[event.key.toLowerCase()]];
  if (event.target === $('search')) {
    if (event.key === 'Enter') $('found').querySelector('.row')?.click();
    if (event.key === 'Enter' || event.key === 'Escape') code.focus();
    return;
  } else if (event.key === '/') {
    $('search').focus();
  } else if (action && (event.key.length === 1 || !event.target.closest('aside, header'))) {
    action();
  } else {
    return;
  }
  event.preventDefault();
});

code.addEventListener('click', ({ target }) => {
  if (!getSelection().isCollapsed) return;
  const call = target.closest('.call'), mark = target.closest('.marked');
  const isSwitch = target.matches('.name, .tab');
  if (mark && !isSwitch) return showDiagnostic(Number(mark.dataset.diagnostic));
  if (!call) return;
  if (isSwitch) setOpen(call, !isOpen(call));
  select(call, { scrolls: isSwitch, remark: !isSwitch && target.fate && `\`${target.textContent}\` ${target.fate}.` });
});

for (const [id, action] of Object.entries(actions)) if ($(id)) $(id).onclick = action;
$('search').oninput = search;
$('theme').onclick = () => {
  const style = document.documentElement.style;
  const isDark = style.colorScheme ? style.colorScheme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  style.colorScheme = isDark ? 'light' : 'dark';
};
const path = data.files[0]?.[0] ?? '';
Object.assign($('title'), { textContent: path.replace(/^.*[/\\]/, ''), title: path });
document.title = `${$('title').textContent}: expansion`;
$('cut').hidden = !data.isCut;
drawFiles();
drawDiagnostics();
follow();
code.focus({ preventScroll: true });
