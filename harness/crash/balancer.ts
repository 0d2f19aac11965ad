import type { CallEvent, RequestEvent } from '../record/record.ts';
import { keepSending } from '../runtime/callers.ts';
import type { Instance } from '../sim/instance.ts';
import type { Answer } from './api.d.ts';
import { type Incoming, noAnswerTo } from './inbound.ts';
import type { Run } from './run.ts';
import type { ServiceProcess } from './service-process.ts';
import { SUBJECT } from './workload.ts';

const EXCERPT_LENGTH = 120;

/** A load balancer: requests go to each instance in turn, past those that do not listen. */
export class Balancer {
  private requests = 0;
  private turns = 0;

  constructor(
    private readonly run: Run,
    private readonly instances: () => Instance<ServiceProcess>[],
  ) {}

  /** Sends until an answer will do. `firstTurn` counts the instances from 0. */
  async send(
    make: () => Incoming,
    sendsAgain: (answer: Answer) => boolean,
    firstTurn = this.turns++,
  ): Promise<Answer> {
    const { simulation } = this.run;
    const nothing = noAnswerTo(make());
    let attempt: AbortController;
    const answer = await keepSending(
      (sent) => {
        attempt = new AbortController();
        return this.sendOnce(make(), firstTurn + sent - 1, attempt.signal);
      },
      (heard) => {
        if (!heard) attempt.abort();
        return sendsAgain(heard ?? nothing);
      },
      { sleep: (ms) => new Promise((resolve) => simulation.afterWithPower(ms, resolve)) },
    );
    return answer ?? nothing;
  }

  private async sendOnce(incoming: Incoming, turn: number, giveUp: AbortSignal): Promise<Answer> {
    const { simulation, judge, contexts } = this.run;
    const { label, from } = incoming;
    const all = this.instances();
    const up = all.filter(({ isUp, program }) => isUp && program.isListening);
    const { id: instance, program } = up[turn % up.length] ?? (all[0] as Instance<ServiceProcess>);
    const at = simulation.clock.now();
    const event: RequestEvent = {
      type: 'request',
      at,
      instance,
      request: ++this.requests,
      subject: SUBJECT,
      label,
      from,
    };
    if (up.length === 0) {
      simulation.add({
        ...event,
        end: at,
        error: { name: 'ConnectionRefused', message: `${instance} is down` },
      });
      return noAnswerTo(incoming);
    }
    const answer = await contexts.outside(() => program.serve(incoming, event, giveUp));
    if (answer.status >= 400)
      event.excerpt = answer.text.slice(0, EXCERPT_LENGTH).replace(/\s+/g, ' ');
    if (!answer.status || from) return answer;
    // To lose a 5xx would tell the caller nothing new.
    if (answer.status < 500 && this.losesAnswerTo(event)) return noAnswerTo(incoming);
    judge.responses.push(answer);
    await judge.judge();
    return answer;
  }

  /** The way back to the caller is a step of its own, at which a fault can be aimed. */
  private losesAnswerTo({ instance, request, subject, label }: RequestEvent): boolean {
    const { simulation } = this.run;
    const at = simulation.clock.now();
    const about = { instance, request, subject, label };
    const event: CallEvent = {
      type: 'call',
      isAnswer: true,
      operation: 'answer',
      at,
      end: at,
      ...about,
    };
    simulation.injector.mark(event);
    simulation.add(event);
    if (event.fault !== 'lose-answer') return false;
    simulation.faultLasts(event, 0);
    return true;
  }
}
