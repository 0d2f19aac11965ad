import {
  type Check,
  check,
  expectToHold,
  type Fault,
  type FaultKind,
  faultsAt,
  type Scenario,
  type Tools,
  targetsOf,
} from 'txlings/lesson';

// The search would find these too. As checks of their own they fail sooner, and have a name.

/**
 * The rules hold in the scenario, and with one more fault at the first use of each operation that
 * follows its own faults. The places come from the run, so any design of recovery is reached.
 */
export async function disturbRecovery(
  { run, invariants }: Tools,
  scenario: Partial<Scenario>,
  kinds: FaultKind[],
): Promise<void> {
  const { faults = [] } = scenario;
  const undisturbed = await run({ requests: 1, ...scenario });
  expectToHold(undisturbed, ...invariants);

  const isFirstUse = (fault: Fault, index: number, all: Fault[]): boolean =>
    index === all.findIndex((it) => it.kind === fault.kind && it.operation === fault.operation);
  const disturbances = targetsOf(undisturbed.record, faults)
    .flatMap(faultsAt)
    .filter(({ kind }) => kinds.includes(kind))
    .filter(isFirstUse);
  for (const next of disturbances) {
    expectToHold(await run({ requests: 1, ...scenario, faults: [...faults, next] }), ...invariants);
  }
}

/** Orders side by side meet different fates. `unsettled` says how the lesson's own get stuck. */
export function ownFate(unsettled: Partial<Scenario>, step?: number): Check {
  return check(
    {
      id: 'own-fate',
      title: "One order's outcome never decides another's",
      step,
      question: 'Does each key, and each UPDATE, stand for exactly one order?',
    },
    async (tools) => {
      const { run, invariants } = tools;
      const resend = 'until-final';
      // The fourth order is for the same product as the first.
      expectToHold(await run({ requests: 4, customers: 1, resend }), ...invariants);
      expectToHold(await run({ requests: 3, declined: [2], rate: 2, resend }), ...invariants);
      await disturbRecovery(tools, { requests: 2, ...unsettled }, ['lose-request']);
    },
  );
}
