'use strict';
// A place is [source, start, end], in UTF-16 units. All text reaches the page through textContent.
const data = JSON.parse(document.getElementById('data').textContent);
const ROW_HEIGHT = 20;
const TREE_PAGE = 200;
const KINDS = ['source', 'substitution', 'body', 'synthesized'];
const TOKEN = /[\p{L}\p{N}_$]+|\s+|./gsu;

const byId = (/** @type {string} */ id) => document.getElementById(id);

/** @param {string} tag @param {string} [text] @param {string} [className] */
function element(tag, text = '', className = '') {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** @param {string} text @param {() => void} action */
function link(text, action) {
  return Object.assign(element('button', text, 'link'), { onclick: action });
}

/** The index of the last item whose start is at or before `offset`. @param {{start: number}[]} items @param {number} offset */
function indexAt(items, offset) {
  let [low, high] = [0, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (items[middle].start <= offset) low = middle; else high = middle;
  }
  return low;
}

const pieces = data.pieces.map(([start, kind, typed, shown, step, operands], index) => (
  { start, end: data.pieces[index + 1]?.[0] ?? data.text.length, kind, typed, shown, step, operands }));
const steps = data.steps.map(([name, parent, call, events]) => ({ name, parent, call, events, children: [] }));
const roots = [];
steps.forEach((step, index) => (step.parent === null ? roots : steps[step.parent].children).push(index));

/** Draws only the rows in view, so that the size of a file does not matter. */
class Pane {
  /** @param {string} id @param {(start: number, end: number, follow: boolean) => void} point */
  constructor(id, point) {
    Object.assign(this, { box: byId(id), point, lit: [], called: [], cursor: 0 });
    const pointAt = (event, follow) => {
      if (event.target.dataset.start === undefined) return;
      this.cursor = Number(event.target.dataset.start);
      point(this.cursor, this.cursor + event.target.textContent.length, follow);
    };
    this.box.onscroll = () => this.draw();
    this.box.onmouseover = event => pointAt(event, false);
    this.box.onclick = event => pointAt(event, true);
    this.box.onkeydown = event => this.press(event);
  }

  /** @param {string} text @param {Uint8Array} kinds the kind of each unit, as an index of KINDS */
  show(text, kinds) {
    const width = Math.max(20, Math.floor(this.box.clientWidth / 7.9) - 11);
    Object.assign(this, { text, kinds, rows: [], cursor: 0 });
    let [start, number] = [0, 0];
    for (const line of text.split(/(?<=\n|\r(?!\n))/)) {
      const end = start + line.replace(/[\r\n]+$/, '').length;
      let from = start;
      do {
        const space = end - from > width ? text.slice(from, from + width).search(/\s\S*$/) : -1;
        let to = space > 0 ? from + space + 1 : Math.min(end, from + width);
        if (/[\udc00-\udfff]/.test(text[to] ?? '')) to += 1;
        this.rows.push({ start: from, end: to, number: from === start ? ++number : '' });
        from = to;
      } while (from < end);
      start += line.length;
    }
    this.draw();
  }

  /** @param {{start: number, end: number}} row @returns {[number, number][]} */
  tokens(row) {
    const found = [];
    for (const match of this.text.slice(row.start, row.end).matchAll(TOKEN)) {
      const end = row.start + match.index + match[0].length;
      for (let start = row.start + match.index, at = start + 1; at <= end; at++) {
        if (at === end || this.kinds[at] !== this.kinds[start]) { found.push([start, at]); start = at; }
      }
    }
    return found;
  }

  draw() {
    const first = Math.floor(this.box.scrollTop / ROW_HEIGHT);
    const rows = this.rows.slice(first, first + Math.ceil(this.box.clientHeight / ROW_HEIGHT) + 1).map((row, index) => {
      const line = element('div', '', 'row');
      line.style.top = `${(first + index) * ROW_HEIGHT}px`;
      line.append(element('span', String(row.number), 'number'));
      for (const [start, end] of this.tokens(row)) {
        line.appendChild(element('span', this.text.slice(start, end), KINDS[this.kinds[start]])).dataset.start = start;
      }
      return line;
    });
    const spacer = element('div');
    spacer.style.height = `${this.rows.length * ROW_HEIGHT}px`;
    this.box.replaceChildren(spacer, ...rows);
    this.paint();
  }

  paint() {
    const tokens = [...this.box.querySelectorAll('[data-start]')];
    const [top, bottom] = [Number(tokens[0]?.dataset.start), Number(tokens.at(-1)?.dataset.start)];
    const [lit, called] = [this.lit, this.called].map(ranges => ranges.filter(([from, to]) => to >= top && from <= bottom + 1));
    for (const token of tokens) {
      const start = Number(token.dataset.start);
      const end = start + token.textContent.length;
      const meets = ([from, to]) => (from === to ? from === end : from < end && start < to);
      token.classList.toggle('lit', token.textContent.trim() !== '' && lit.some(meets));
      token.classList.toggle('called', called.some(meets));
      token.classList.toggle('cursor', start <= this.cursor && this.cursor < end);
    }
  }

  /** @param {number} offset */
  reveal(offset) {
    const top = indexAt(this.rows, offset) * ROW_HEIGHT;
    if (top >= this.box.scrollTop && top + ROW_HEIGHT <= this.box.scrollTop + this.box.clientHeight) return;
    this.box.scrollTop = top - this.box.clientHeight / 3;
    this.draw();
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const move = { ArrowRight: [0, 1], ArrowLeft: [0, -1], ArrowDown: [1, 1], ArrowUp: [1, -1], Enter: [0, 0] }[event.key];
    if (!move) return;
    event.preventDefault();
    const [rows, direction] = move;
    const fits = ([start, end]) => this.text.slice(start, end).trim() && (direction ? Math.sign(start - this.cursor) === direction : end > this.cursor);
    for (let row = indexAt(this.rows, this.cursor) + rows * direction; this.rows[row]; row += direction || 1) {
      const tokens = this.tokens(this.rows[row]).filter(fits);
      const token = event.key === 'ArrowLeft' ? tokens.at(-1) : tokens[0];
      if (!token) continue;
      this.cursor = token[0];
      this.reveal(this.cursor);
      return this.point(...token, event.key === 'Enter');
    }
  }
}

let shownFile = -1;
let currentStep = -1;
const source = new Pane('source', pointAtSource);
const output = new Pane('output', pointAtOutput);

/** @param {number} file */
function showFile(file) {
  if (file === shownFile) return;
  byId('file').value = shownFile = file;
  const kinds = new Uint8Array(data.sources[file][1].length);
  for (const { kind, typed } of pieces) {
    if (typed?.[0] === file && kind !== 'source') kinds.fill(KINDS.indexOf(kind), typed[1], typed[2]);
  }
  source.lit = source.called = [];
  source.show(data.sources[file][1], kinds);
}

/** @param {number[]} place */
function describe([file, start]) {
  const [name, text] = data.sources[file];
  return `${name}:${text.slice(0, start).split(/\r\n|\r|\n/).length}`;
}

/** The ranges of the expansion that are copies of a place, or were pasted from it. @param {number[]} place */
function copies([file, start, end]) {
  const meets = place => place?.[0] === file && place[1] < end && start < place[2];
  return pieces.flatMap(piece => {
    if (!meets(piece.typed)) return piece.operands.some(meets) ? [[piece.start, piece.end]] : [];
    const shift = piece.start - piece.typed[1];
    return [[Math.max(start, piece.typed[1]) + shift, Math.min(end, piece.typed[2]) + shift]];
  });
}

/** @param {number[][]} typed @param {number[][]} called @param {number[][]} made @param {string} message */
function light(typed, called, made, message) {
  [source.lit, source.called] = [typed, called].map(places => places.filter(place => place[0] === shownFile).map(place => place.slice(1)));
  output.lit = made;
  byId('status').textContent = message;
  source.paint();
  output.paint();
}

/** @param {number} start @param {number} end @param {boolean} follow */
function pointAtSource(start, end, follow) {
  const place = [shownFile, start, end];
  const found = copies(place);
  // A call's name has no copy, and stands for all that the call made.
  const calls = found.length ? [] : steps.flatMap((step, index) => (step.call[0] === shownFile && step.call[1] === start ? [index] : []));
  const made = calls.length ? madeBy(calls) : found;
  if (follow && calls.length) return showStep(calls[0]);
  if (made.length) output.reveal(made[0][0]);
  light([place], [], made, calls.length ? `A call of ${steps[calls[0]].name}.` : `${made.length} ${made.length === 1 ? 'copy' : 'copies'} in the expansion.`);
}

/** @param {number} start @param {number} end @param {boolean} follow */
function pointAtOutput(start, end, follow) {
  const piece = pieces[indexAt(pieces, start)];
  const exact = piece.typed && [piece.typed[0], piece.typed[1] + start - piece.start, Math.min(piece.typed[2], piece.typed[1] + end - piece.start)];
  const typed = exact ? [exact] : piece.operands;
  const called = piece.kind === 'body' || !exact ? [piece.shown] : [];
  const target = follow ? typed[0] ?? piece.shown : [...typed, ...called].find(place => place[0] === shownFile);
  if (target) { showFile(target[0]); source.reveal(target[1]); }
  const through = [];
  for (let step = piece.step; step !== null && through.length < 20; step = steps[step].parent) through.push(steps[step].name);
  const where = typed.length ? `typed at ${describe(typed[0])}` : `made by the call at ${describe(piece.shown)}`;
  light(typed, called, exact ? copies(exact) : [[start, end]], `${piece.kind} text, ${where}${through.length ? `, through ${through.join(' < ')}` : ''}.`);
}

/** @param {number[]} calls */
function madeBy(calls) {
  // A set's iteration takes in what is added to it, so this gathers all descendants.
  const inside = new Set(calls);
  inside.forEach(step => steps[step].children.forEach(child => inside.add(child)));
  return pieces.filter(piece => inside.has(piece.step)).map(piece => [piece.start, piece.end]);
}

/** @param {number[]} place @param {string} message @param {number[][]} [made] */
function goTo(place, message, made = copies(place)) {
  showFile(place[0]);
  source.reveal(place[1]);
  if (made.length) output.reveal(made[0][0]);
  light([place], [], made, message);
}

/** @param {number} index */
function showStep(index) {
  const step = steps[index];
  if (!step) return;
  currentStep = index;
  byId('count').textContent = `Step ${index + 1} of ${steps.length}${data.isCut ? ' (the first only)' : ''}`;
  byId('step').replaceChildren(...step.events.flatMap(([kind, rule, parameter, text]) => {
    const title = { focus: `Call of ${step.name}`, reject: `Rule ${rule + 1} stops; it expects`, enter: `Rule ${rule + 1} makes` }[kind];
    if (title) return [element('b', title), element('pre', text)];
    const line = element('p', `${kind} `);
    line.append(element('code', `${parameter} = ${text}`));
    return [line];
  }));
  byId('tree').querySelector('[aria-current]')?.removeAttribute('aria-current');
  byId('tree').querySelector(`[data-step="${index}"]`)?.setAttribute('aria-current', 'step');
  goTo(step.call, `A call of ${step.name} at ${describe(step.call)}.`, madeBy([index]));
}

/** Branches are made as they are opened, a page at a time. @param {HTMLElement} parent @param {number[]} list */
function growTree(parent, list) {
  for (const index of list.slice(0, TREE_PAGE)) {
    const { events, children } = steps[index];
    const button = link(`${index + 1}. ${events[0][3].replace(/\s+/g, ' ').slice(0, 60)}`, () => showStep(index));
    button.dataset.step = index;
    if (!children.length) { parent.appendChild(element('div', '', 'leaf')).append(button); continue; }
    const branch = parent.appendChild(element('details'));
    branch.appendChild(element('summary')).append(button);
    branch.addEventListener('toggle', () => growTree(branch.appendChild(element('div')), children), { once: true });
    branch.open = steps.length <= TREE_PAGE;
  }
  if (list.length <= TREE_PAGE) return;
  const more = parent.appendChild(link(`${list.length - TREE_PAGE} more`, () => { more.remove(); growTree(parent, list.slice(TREE_PAGE)); }));
}

/** Lights a diagnostic's token where it was typed, and as its own call made it. @param {any[]} diagnostic */
function showDiagnostic([, , message, span, spelling, , , operands]) {
  if (!span) return;
  const isOfCall = piece => String(piece.shown) === String(span);
  const isInBody = String(spelling) !== String(span);
  const made = spelling
    ? copies(spelling).filter(([start]) => !isInBody || isOfCall(pieces[indexAt(pieces, start)]))
    : pieces.filter(piece => isOfCall(piece) && String(piece.operands) === String(operands)).map(piece => [piece.start, piece.end]);
  goTo(span, message, made);
  const typed = (spelling ? [spelling] : operands).filter(place => place[0] === span[0]);
  if (isInBody && typed.length) light(typed, [span], made, message);
}

function listDiagnostics() {
  const first = data.diagnostics.find(([severity, , , span]) => severity === 'error' && span) ?? data.diagnostics[0];
  for (const diagnostic of data.diagnostics) {
    const [severity, code, message, span, spelling, notes, fixes] = diagnostic;
    const entry = byId('diagnostics').appendChild(element('details'));
    entry.appendChild(element('summary')).append(element('b', `${severity}[${code}] `, severity), message);
    const body = entry.appendChild(element('div'));
    const typedElsewhere = spelling && String(spelling) !== String(span) ? [['Typed', '', spelling]] : [];
    for (const [label, text, place] of [...(span ? [['Where', '', span]] : []), ...typedElsewhere, ...notes]) {
      body.appendChild(element('p')).append(element('b', `${label}: `), `${text} `, place ? link(describe(place), () => goTo(place, message)) : '');
    }
    for (const fix of fixes) {
      body.appendChild(element('p')).append(element('b', 'Fix: '), `${fix.message} (${fix.level})`);
    }
    entry.firstChild.onclick = () => showDiagnostic(diagnostic);
    entry.open = diagnostic === first;
  }
  if (first) showDiagnostic(first);
  else byId('diagnostics').textContent = 'None.';
}

function layOut() {
  const kinds = new Uint8Array(data.text.length);
  pieces.forEach(piece => kinds.fill(KINDS.indexOf(piece.kind), piece.start, piece.end));
  output.show(data.text, kinds);
  if (shownFile < 0) showFile(0);
  else source.show(source.text, source.kinds);
}

document.title = `${data.sources[0][0]}: expansion trace`;
data.sources.forEach(([name], index) => byId('file').append(new Option(name, index)));
byId('file').onchange = event => showFile(Number(event.target.value));
byId('back').onclick = () => showStep(currentStep - 1);
byId('forward').onclick = () => showStep(currentStep + 1);
byId('count').textContent = `${steps.length} steps`;
byId('theme').onclick = () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  style.colorScheme = isDark ? 'light' : 'dark';
};
document.onkeydown = event => {
  const direction = { n: 1, p: -1 }[event.key.toLowerCase()];
  if (direction && !event.ctrlKey && !event.metaKey && event.target.tagName !== 'SELECT') showStep(currentStep + direction);
};
window.onresize = layOut;
layOut();
growTree(byId('tree'), roots);
listDiagnostics();
