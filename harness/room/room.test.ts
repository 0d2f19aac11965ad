import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { lacksChromium, useChromium } from '../../checks/support/chromium.ts';
import { BIN, scratchFolder, txlings } from '../../checks/support/cli.ts';
import { scratchWorkspace, shipped } from '../../checks/support/workspace.ts';
import { lessonNames } from '../catalog/catalog.ts';
import { Progress } from '../workspace/progress.ts';
import { saveMembership, send } from './membership.ts';
import { loadOutlines } from './outlines.ts';
import { Reporter } from './reporter.ts';
import { MAX_LEARNERS, Roster } from './roster.ts';
import { secretsOf } from './secrets.ts';
import { LOOPBACK, MAX_REPORT_BYTES, RATES, serveRoom } from './server.ts';

const lessons = await loadOutlines();
const SECRETS = { code: 'K7M2QX', key: 'boardkey' };
const FIRST = 'lessons/01-in-transaction/exercise.ts';
const HOSTILE = '<img src=x onerror=document.title=1>';
const MINUTE = 60_000;
const until = (check) => vi.waitFor(check, { timeout: 600_000, interval: 20 });

async function openRoom({ port = 0, roster = new Roster() } = {}) {
  const server = await serveRoom({ ...SECRETS, lessons, host: LOOPBACK, port, roster });
  onTestFinished(() => server.close());
  const address = `http://${server.addresses[0]}`;
  const member = (name, code = SECRETS.code) => ({ address, code, name, id: `learner ${name}` });
  return { ...server, roster, address, member };
}

const failing = (lesson, check, more) => ({
  lesson: lessons[lesson - 1].folder,
  status: 'failing',
  check: lessons[lesson - 1].checks.at(check).id,
  failingMs: 0,
  hints: 0,
  passed: 0,
  ...more,
});
const verdictOf = (id, failure = {}) => ({ checks: [{ id, failure }] });

function reporterIn(workspace, repeatMs) {
  const reporter = new Reporter(lessons, new Progress(workspace, expect.fail), repeatMs);
  onTestFinished(() => reporter.close());
  return reporter;
}

describe('the server', () => {
  test('refuses a wrong code, and shows the board only at its own address', async () => {
    const { member, roster, address, boardUrl } = await openRoom();
    expect(await send(member('A', 'K7M2QY'), {})).toBe('wrong-code');
    expect(await send(member('B', 'k7m2qx'), {})).toBe('accepted');
    expect(roster.attendees().map(({ name }) => name)).toEqual(['B']);
    expect(await (await fetch(boardUrl)).text()).toContain(SECRETS.code);
    for (const path of ['/', '/named', `/${SECRETS.code}/`, '/wrongkey/named'])
      expect((await fetch(address + path)).status).toBe(404);
  });

  test('refuses what is too large or is no report', async () => {
    const { member, address, roster } = await openRoom();
    const post = async (body, type = 'application/json') => {
      const request = { method: 'POST', headers: { 'content-type': type }, body };
      return (await fetch(`${address}/report`, request)).status;
    };
    const good = JSON.stringify(member('A'));
    expect(await post(good + ' '.repeat(MAX_REPORT_BYTES))).toBe(413);
    expect(await post(good, 'text/plain')).toBe(415);
    expect(await post(good.slice(1))).toBe(400);
    expect(await post(JSON.stringify(member('A'.repeat(41))))).toBe(400);
    expect(roster.attendees()).toEqual([]);
  });

  test('slows a flood and a guesser, and still hears the others', async () => {
    vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
    const { member } = await openRoom();
    const repeat = async (times, who) => {
      const answers = [];
      while (answers.length < times) answers.push(await send(who, {}));
      return answers.slice(-2);
    };
    await send(member('Calm'), {});
    expect(await repeat(RATES.learner.points + 1, member('Loud'))).toEqual(['accepted', 'busy']);
    const guesses = await repeat(RATES.wrongCodes.points + 1, member('Guess', 'AAAAAA'));
    expect(guesses).toEqual(['wrong-code', 'busy']);
    expect(await send(member('Guess'), {})).toBe('busy');
    expect(await send(member('Calm'), {})).toBe('accepted');
  });

  test('keeps its code over a restart, unless a new one is asked for', () => {
    const workspace = scratchFolder();
    const first = secretsOf(workspace);
    expect(secretsOf(workspace)).toEqual(first);
    expect(secretsOf(workspace, true).key).not.toBe(first.key);
  });
});

describe('the roster', () => {
  test('is bounded', () => {
    const roster = new Roster();
    const enter = (id) => roster.record({ id: `${id}`, name: 'A' });
    for (let id = 0; id < MAX_LEARNERS; id++) enter(id);
    expect([enter('one more'), enter(0)]).toEqual([false, true]);
  });

  test('counts the time on one failure, over a restart of the watch too', () => {
    let now = 0;
    const roster = new Roster(() => now);
    const minutesAfter = (minutes, position) => {
      now += minutes * MINUTE;
      roster.record({ id: 'a', name: 'A', position });
      return roster.attendees()[0].position.failingMs / MINUTE;
    };
    expect(minutesAfter(0, failing(3, 0, { failingMs: 4 * MINUTE }))).toBe(4);
    expect(minutesAfter(2, failing(3, 0))).toBe(6);
    expect(minutesAfter(2, failing(3, 1))).toBe(0);
    now += 2 * MINUTE;
    expect(roster.attendees()[0].isAway).toBe(true);
  });
});

describe('a learner', () => {
  test('who makes a typing slip is still at the same check', async () => {
    const { member, roster } = await openRoom();
    const workspace = scratchWorkspace();
    saveMembership(workspace, member('A'));
    const reporter = reporterIn(workspace);
    reporter.hear(lessons[2], verdictOf('lost-reply'));
    reporter.hear(lessons[2], verdictOf('incident', { problem: { kind: 'compile' } }));
    await until(() =>
      expect(roster.attendees()[0].position).toMatchObject({
        status: 'broken',
        check: 'lost-reply',
      }),
    );
  });

  function start(cwd) {
    const child = spawn(process.execPath, [BIN, 'start', 'workers=1'], { cwd });
    onTestFinished(() => child.kill());
    let output = '';
    child.stdout.on('data', (text) => {
      output += text;
    });
    return { child, sees: (text) => until(() => expect(output).toContain(text)) };
  }

  test('joins, is seen at each verdict and hint, and leaves', async () => {
    const { addresses, roster } = await openRoom();
    const cwd = scratchWorkspace({ [FIRST]: shipped('1', 'starter') });
    const room = (...words) => txlings(['room', ...words], { cwd });
    expect(await room('join', addresses[0], 'WRONG1', 'name=A')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/another\scode/),
    });
    expect(existsSync(join(cwd, '.txlings', 'room.json'))).toBe(false);
    const { stdout } = await room('join', addresses[0], SECRETS.code, 'name=김 A');
    expect(stdout).toMatch(/your\sname.*none\sof\syour\scode/s);

    const { child, sees } = start(cwd);
    const position = () => roster.attendees()[0].position;
    await until(() => expect(position()).toMatchObject({ status: 'failing', check: 'incident' }));
    await sees('room: on');
    child.stdin.write('h');
    await until(() => expect(position().hints).toBe(1));
    child.stdin.write('q');
    await once(child, 'close');
    await room('leave');
    expect(roster.attendees()).toEqual([]);
    expect(existsSync(join(cwd, '.txlings', 'room.json'))).toBe(false);
  });

  test('gets a verdict from which no source leaves, though the board never answers', async () => {
    const bodies = [];
    const silent = createServer(async (request) => bodies.push((await request.toArray()).join('')));
    await once(silent.listen(0, LOOPBACK), 'listening');
    onTestFinished(() => silent.close().closeAllConnections());
    const cwd = scratchWorkspace({
      [FIRST]: "export default () => ({ placeOrder() { throw new Error('my secret'); } });",
    });
    const address = `http://${LOOPBACK}:${silent.address().port}`;
    saveMembership(cwd, { address, code: 'A', id: 'a', name: 'A' });
    const { child, sees } = start(cwd);
    await sees('my secret');
    await until(() => expect(bodies).not.toEqual([]));
    expect(bodies.join()).not.toMatch(/secret|placeOrder/);
    expect(Object.keys(JSON.parse(bodies[0]))).toEqual(['code', 'id', 'name', 'position']);
    child.stdin.write('q');
    expect(await once(child, 'close')).toEqual([0, null]);
  });
});

test('npm run room listens on loopback', async () => {
  const child = spawn(process.execPath, [BIN, 'room', 'port=0'], { cwd: scratchWorkspace() });
  onTestFinished(() => child.kill());
  const [printed] = await once(child.stdout, 'data');
  const [url] = /http:\/\/127\.0\.0\.1:\d+\/\w+\//.exec(printed.toString());
  expect(await (await fetch(`${url}named`)).text()).toContain('Nobody has joined');
});

describe.skipIf(lacksChromium('the board in a browser'))('in Chromium', () => {
  const open = useChromium();
  const PROJECTOR = { viewport: { width: 1280, height: 720 } };
  const fits = (page) =>
    page.evaluate(() => {
      const { scrollHeight, scrollWidth } = document.documentElement;
      return scrollHeight <= innerHeight && scrollWidth <= innerWidth;
    });

  test('25 learners fit a projector, and are back after a restart', async () => {
    const room = await openRoom();
    const saga = lessons[2];
    const [common] = saga.checks.filter(({ question }) => question);
    for (let index = 0; index < 25; index++) {
      const workspace = scratchWorkspace();
      saveMembership(workspace, room.member(index === 0 ? HOSTILE : `Person ${index}`));
      const lesson = index < 9 ? saga : lessons[index % lessonNames().length];
      const check = index < 9 ? common : lesson.checks.at(-1);
      reporterIn(workspace, 1000).hear(lesson, verdictOf(check.id));
    }
    const { page, complaints } = await open(room.boardUrl, PROJECTOR);
    const learners = page.locator('.learner');
    await until(async () => expect(await learners.count()).toBe(25));
    expect(await page.innerText('#hold-up h2')).toBe(`9 of 25 are at lesson 3: ${common.title}`);
    expect(await page.innerText('#hold-up p')).toBe(common.question);
    expect(await page.textContent('main')).toContain(HOSTILE);
    expect(await page.locator('img').count()).toBe(0);
    expect(await fits(page)).toBe(true);
    expect(complaints).toEqual([]);

    await page.click('#names');
    await page.reload();
    await page.waitForSelector('text=Learner 25');
    expect(await page.content()).not.toMatch(/Person|onerror/);

    await room.close();
    await page.waitForSelector('#trouble');
    const { roster } = await openRoom({ port: Number(new URL(room.address).port) });
    await until(() => expect(roster.attendees()).toHaveLength(25));
    await page.waitForSelector('#trouble', { state: 'hidden' });
    await until(async () => expect(await learners.count()).toBe(25));
  });

  test('of 250, it shows those who have waited longest', async () => {
    const { roster, boardUrl } = await openRoom();
    for (let index = 0; index < 250; index++) {
      const position = failing(1 + (index % 5), index % 3, { failingMs: index * MINUTE, hints: 2 });
      roster.record({ id: `${index}`, name: `Person ${index}`, position });
    }
    const { page } = await open(boardUrl, PROJECTOR);
    expect(await page.locator('.stuck', { hasText: 'Person 249' }).textContent()).toMatch(
      /▲ 2\d\d min, 2 hints/,
    );
    expect(await fits(page)).toBe(true);
  });
});
