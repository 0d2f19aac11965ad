import { existsSync } from 'node:fs';
import type { CheckHeading } from '../grader/checks.ts';
import type { Grading, Verdict } from '../grader/grade.ts';
import type { Lesson } from '../grader/lesson.ts';
import { describeError } from '../record/host.ts';
import { colour, printable, wrap } from '../report/text.ts';
import type { Progress } from '../workspace/progress.ts';
import { SaveWatcher } from '../workspace/saves.ts';
import { pathFrom } from '../workspace/sources.ts';
import { failingCheck, isOwnExercise } from './attempt.ts';
import type { GradingLoop } from './grading-loop.ts';
import { nextHint } from './hints.ts';
import { formatList } from './list.ts';
import { briefOf, debriefOf } from './pages.ts';
import { countParts, partOf, type Screen } from './screen.ts';
import { formatShortVerdict } from './short-verdict.ts';
import { timelineOf } from './timeline.ts';
import { formatTypeMistakes, isCurrent, TypeServer } from './type-check.ts';
import type { TypeReport } from './type-checker.ts';
import { formatSearching, formatVerdict, headingOf } from './verdict.ts';

/** Who else is told how the learner's own exercise is going. */
export interface Audience {
  hear(lesson: Lesson, verdict: Verdict | 'searching'): void;
  /** Something else has changed, such as the hints seen. */
  update(): void;
  /** A few words for the footer, while anything is being sent. */
  readonly label?: string;
  close(): void;
}

export interface WatchSetup {
  lessons: Lesson[];
  progress: Progress;
  loop: GradingLoop;
  screen: Screen;
  /** What shows the loop's progress. */
  bar: { clear(): void };
  fileOf(lesson: Lesson): string;
  /** The options that follow-up commands need. */
  repeatFor(lesson: Lesson): string[];
  audience: Audience;
  /** Messages that stay beneath every page. */
  notices: string[];
}

type Page = 'verdict' | 'brief' | 'hint' | 'timeline' | 'debrief' | 'list';

const PAGE_KEYS: Record<string, Page> = {
  v: 'verdict',
  return: 'verdict',
  escape: 'verdict',
  b: 'brief',
  h: 'hint',
  t: 'timeline',
  d: 'debrief',
  l: 'list',
};

/** One lesson at a time: grades it at every save, and turns pages at a key. */
export class Watch {
  private page: Page = 'verdict';
  /** Of the code as it is now, so absent while a grading is under way. */
  private outcome?: { grading?: Grading; lines: string[] };
  /** What stands in for the verdict while the search is under way. */
  private interim?: string[];
  private typeMistakes: string[] = [];
  /** The digits typed so far on the list. */
  private typed = '';
  /** How often Space has been pressed on this page. */
  private turned = 0;
  /** The whole of this page. Turning it must not ask for another hint. */
  private lines: string[] = [];
  private saves?: SaveWatcher;
  /** Keys, saves and verdicts take turns, so that pages appear in the order asked for. */
  private turns: Promise<void> = Promise.resolve();
  /** Counts gradings, since one may be outdated while its verdict waits for its turn. */
  private rounds = 0;
  private isClosed = false;
  private readonly types: TypeServer;

  constructor(
    private readonly setup: WatchSetup,
    private lesson: Lesson,
  ) {
    this.types = new TypeServer(setup.progress.workspace, (report) =>
      this.inTurn(() => this.hearTypes(report)),
    );
  }

  /** Resolves when the learner quits. */
  run(): Promise<void> {
    this.inTurn(() => this.enter(this.lesson));
    return new Promise((quit) =>
      this.setup.screen.listen((key) =>
        this.inTurn(() => (key === 'q' ? quit() : this.press(key))),
      ),
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.saves?.close();
    this.setup.loop.drop();
    this.types.close();
    this.setup.audience.close();
    this.setup.bar.clear();
    this.setup.screen.close();
  }

  private get file(): string {
    return this.setup.fileOf(this.lesson);
  }

  private inTurn(work: () => void | Promise<void>): void {
    this.turns = this.turns
      .then(() => (this.isClosed ? undefined : work()))
      .catch((error: unknown) => this.setup.screen.show([...troubleOf(error), ...this.footer()]));
  }

  private async enter(lesson: Lesson): Promise<void> {
    const { progress, screen, repeatFor } = this.setup;
    this.lesson = lesson;
    this.saves?.close();
    this.saves = new SaveWatcher(this.file, () => this.inTurn(() => this.regrade('verdict')));
    // A brief asks for a prediction, which the verdict would spoil.
    const isUnread = progress.standing(lesson) === 'new' && !progress.of(lesson).failed;
    await this.regrade(
      screen.isTerminal && isUnread && repeatFor(lesson).length === 0 ? 'brief' : 'verdict',
    );
  }

  private async regrade(page: Page): Promise<void> {
    const { lesson, file } = this;
    const { loop, screen, repeatFor } = this.setup;
    const round = ++this.rounds;
    this.outcome = undefined;
    this.interim = undefined;
    this.typeMistakes = [];
    this.page = page;
    this.turned = 0;
    if (!existsSync(file)) {
      loop.drop();
      const advice = `For a fresh one: npm run lesson ${lesson.handle} reset`;
      return this.hearOutcome({ lines: [...wrap(`There is no file ${printable(file)}.`), advice] });
    }
    const hear = (work: () => Promise<void>): void =>
      this.inTurn(() => (round === this.rounds ? work() : undefined));
    const onSearch = (passed: CheckHeading[]): void =>
      hear(async () => {
        await this.hearInterim(formatSearching(passed));
        this.tellAudience('searching');
      });
    loop.grade(lesson, file, onSearch).then(
      (grading) =>
        hear(async () => {
          if (!grading) return;
          const lines = await formatVerdict(grading, lesson, repeatFor(lesson));
          await this.hearOutcome({ grading, lines });
          this.tellAudience(grading.verdict);
          if (grading.inputs.length > 0) this.types.request(file);
        }),
      (error: unknown) => hear(() => this.hearOutcome({ lines: troubleOf(error) })),
    );
    if (screen.isTerminal) await this.draw();
  }

  private tellAudience(verdict: Verdict | 'searching'): void {
    const { audience, progress } = this.setup;
    if (isOwnExercise(this.lesson, this.file, progress.workspace))
      audience.hear(this.lesson, verdict);
  }

  private async hearInterim(lines: string[]): Promise<void> {
    const { screen, bar } = this.setup;
    this.interim = lines;
    if (this.page !== 'verdict' || this.outcome) return;
    bar.clear();
    if (screen.isTerminal) await this.draw();
    else screen.append(lines.slice(-1));
  }

  private async hearOutcome(outcome: Watch['outcome']): Promise<void> {
    this.outcome = outcome;
    this.setup.bar.clear();
    if (['verdict', 'hint', 'timeline'].includes(this.page)) await this.draw();
  }

  private async hearTypes(report: TypeReport): Promise<void> {
    const { progress, screen } = this.setup;
    if (report.mistakes.length === 0 || !isCurrent(report, progress.workspace, this.file)) return;
    this.typeMistakes = ['', ...formatTypeMistakes(report.mistakes)];
    if (this.page !== 'verdict' || !this.outcome) return;
    if (screen.isTerminal) await this.draw();
    else screen.append(this.typeMistakes);
  }

  private async press(key: string): Promise<void> {
    const { lessons, progress } = this.setup;
    if (this.page === 'list' && /^(?:\d|backspace)$/.test(key)) {
      this.typed = key === 'backspace' ? this.typed.slice(0, -1) : (this.typed + key).slice(-2);
      return this.draw();
    }
    if (key === 'space') {
      this.turned++;
      return this.lines.length > this.room ? this.show() : undefined;
    }
    // Typing a shared number again goes on to the next lesson that has it.
    const numbered = lessons.filter(({ number }) => this.typed && number === Number(this.typed));
    const chosen = numbered[numbered.indexOf(this.lesson) + 1] ?? numbered[0];
    this.typed = '';
    if (key === 'return' && chosen && this.page === 'list') return this.enter(chosen);
    if (key === 'r') return this.regrade('verdict');
    const next = key === 'n' ? progress.nextUnfinished(lessons, this.lesson) : undefined;
    if (next) return this.enter(next);

    const page = key === 'n' ? 'list' : PAGE_KEYS[key];
    // A pipe sends a line end after each key, which is no wish to leave the page.
    if (!page || (key === 'return' && !process.stdin.isTTY)) return;
    if (page === 'debrief' && !this.hasPassed) return;
    this.page = page;
    this.turned = 0;
    await this.draw();
    if (page === 'hint') this.setup.audience.update();
  }

  private get hasPassed(): boolean {
    return this.outcome?.grading?.verdict.passed === true;
  }

  private get room(): number {
    return this.setup.screen.rows - this.footer().length;
  }

  private async draw(): Promise<void> {
    this.lines = await this.body();
    await this.show();
  }

  /** A verdict that does not fit comes in short first. Space turns to the whole of it. */
  private async show(): Promise<void> {
    const { lines, room, lesson, typeMistakes } = this;
    const { screen, repeatFor } = this.setup;
    const grading = this.page === 'verdict' ? this.outcome?.grading : undefined;
    const parts = countParts(lines, room);
    const turn = grading && parts > 1 ? (this.turned % (parts + 1)) - 1 : this.turned;
    if (!grading || turn >= 0) return screen.show([...partOf(lines, room, turn), ...this.footer()]);

    const types = typeMistakes.length > 0 ? ', and your type errors' : '';
    const fit = { rows: room, hasKeys: true };
    const short = await formatShortVerdict(grading, lesson, repeatFor(lesson), fit);
    const more = (types ? colour.yellow : colour.bold)(
      `Press Space for the whole verdict${types}.`,
    );
    screen.show([...short, ...this.footer(more)]);
  }

  private async body(): Promise<string[]> {
    const { lesson, outcome, page } = this;
    const { lessons, progress } = this.setup;
    if (page === 'brief') return [...briefOf(lesson), '', colour.bold('Press v for the verdict.')];
    if (page === 'debrief') return debriefOf(lesson);
    if (page === 'list') {
      const prompt = ['', `Go to lesson (number, Enter): ${this.typed}`];
      return [...formatList(lessons, progress, this.room - prompt.length), ...prompt];
    }
    if (!outcome) return [...headingOf(lesson), ...(this.interim ?? ['Grading...'])];
    const { grading, lines } = outcome;
    if (page === 'verdict' || !grading) return [...lines, ...this.typeMistakes];
    if (page === 'timeline') return timelineOf(grading, lesson);
    return nextHint(lesson, progress, { failing: failingCheck(grading), more: 'press h' });
  }

  private footer(firstLine = ''): string[] {
    const { lessons, progress, notices, audience } = this.setup;
    const done = lessons.filter((lesson) => progress.standing(lesson) === 'passed').length;
    const path = printable(pathFrom(progress.workspace, this.file));
    const pages = ['verdict', this.hasPassed ? 'debrief' : 'hint', 'brief', 'timeline'];
    const keys = [...pages, 'next', 'list', 'rerun', 'quit']
      .filter((name) => name !== this.page || name === 'hint')
      .map((name) => `${colour.bold.cyan(name.charAt(0))} ${name}`);
    return [
      firstLine,
      ...notices.flatMap((notice) => wrap(colour.yellow(printable(notice)))),
      ...wrap(colour.dim(`${done} of ${lessons.length} done. Edit and save ${path}`)),
      [...keys, colour.dim(audience.label ?? '')].join('  ').trimEnd(),
    ];
  }
}

function troubleOf(error: unknown): string[] {
  return wrap(colour.red(printable(describeError(error).message)));
}
