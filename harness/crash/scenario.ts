import { z } from 'zod';
import { UsageError } from '../usage-error.ts';
import type { Answer, ScenarioTools, SendOptions } from './api.d.ts';
import type { Balancer } from './balancer.ts';
import type { Incoming } from './inbound.ts';
import { MAX_REQUESTS, tooManyRequests } from './request-limit.ts';
import { detailOf } from './rule-trial.ts';
import type { Run } from './run.ts';
import { checked, PATH } from './validation.ts';

const SEND = z.strictObject({
  method: z.string().regex(/^[a-z]+$/i, "must be as in 'POST'"),
  path: PATH,
  json: z.unknown().optional(),
  body: z.string().optional(),
  headers: z.record(z.string(), z.string()).optional(),
  resend: z.enum(['never', 'until-answered']).optional(),
  instance: z.literal([1, 2]).optional(),
});

/** Plays the run's scenario to its end. `needsSecond` hears of a request for the second instance. */
export async function playScenario(
  run: Run,
  balancer: Balancer,
  needsSecond: () => void,
): Promise<void> {
  const { simulation, scenarioName: name = '', test } = run;
  const { pacer, record } = simulation;
  const started: Promise<unknown>[] = [];
  record.beganAt = simulation.clock.now();

  function send(method: string, path: string, options: SendOptions = {}): Promise<Answer> {
    checked(SEND, { ...options, method, path }, `send(), in the scenario "${name}"`);
    if (started.length === MAX_REQUESTS) throw tooManyRequests(name);
    const { resend, instance } = options;
    const incoming = incomingOf(method.toUpperCase(), path, options);
    const sendsAgain = ({ status }: Answer): boolean =>
      resend === 'until-answered' && (status === 0 || status >= 500);
    if (instance === 2) needsSecond();
    pacer.faultLasts(0);
    const answer = balancer.send(() => incoming, sendsAgain, instance && instance - 1);
    started.push(answer);
    return answer;
  }

  const tools: ScenarioTools = {
    send,
    sleep(ms): Promise<void> {
      checked(z.number().min(0), ms, 'sleep()');
      pacer.faultLasts(ms);
      return new Promise((resolve) => simulation.afterWithPower(ms, resolve));
    },
  };

  try {
    await test.scenarios[name]?.(tools);
    await Promise.all(started);
    record.finishedAt = simulation.clock.now();
    pacer.answered(true);
  } catch (error) {
    if (!run.judge.expectsProgress) return;
    const advice =
      record.scenario.faults.length > 0
        ? '. Under a fault, an answer may be a 500, or have status 0.'
        : '';
    if (error instanceof UsageError) run.fail(error);
    else if ((error as Error)?.name !== 'AssertionError')
      run.blame(`The scenario "${name}"`, error, advice);
    else
      run.judge.end(
        name,
        `An assertion of the scenario "${name}" failed${run.project.file.placeOf(error)}. ${detailOf(error)}`,
      );
  }
}

function incomingOf(
  method: string,
  path: string,
  { json, body, headers = {} }: SendOptions,
): Incoming {
  const request = { method, path, label: `${method} ${path}` };
  if (json === undefined) return { ...request, headers, body };
  return {
    ...request,
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify(json),
  };
}
