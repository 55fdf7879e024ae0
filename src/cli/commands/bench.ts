import type { Command } from 'commander';
import type { Result } from '../../bench/bench.js';
import { table } from '../../base/text-table.js';
import { showAll, showProgress } from '../show.js';
import { SCENARIOS } from '../../bench/trial.js';
import { builtInProfiles } from '../../config/profiles.js';

export function register(program: Command): void {
  program
    .command('bench')
    .description('run drivers against their emulated machines, through every fault')
    .argument('[profiles...]', 'profile names or files (default: every built-in profile)')
    .option('--json', 'answer in JSON')
    .action(async (given: string[], { json }: { json?: boolean }) => {
      const { bench } = await import('../../bench/bench.js');
      const profiles = given.length > 0 ? [...new Set(given)] : builtInProfiles();
      const stop = new AbortController();
      for (const name of ['SIGINT', 'SIGTERM'])
        process.once(name, () => stop.abort(new Error('the bench was stopped')));
      const results = await bench(profiles, stop.signal, (done, total) =>
        showProgress(`${done} of ${total} runs`),
      ).finally(() => showProgress(''));
      showAll(json ? JSON.stringify(results, undefined, 2).split('\n') : report(profiles, results));
      const failed = results.filter(({ passed }) => !passed).length;
      if (failed > 0)
        throw new Error(`${failed} of ${results.length} runs lost or spoilt work; the report says how`);
    });
}

function report(profiles: readonly string[], results: readonly Result[]): string[] {
  const cell = (profile: string, scenario: string): string => {
    const result = results.find((one) => one.profile === profile && one.scenario === scenario);
    return result ? (result.passed ? 'ok' : 'FAIL') : '-';
  };
  const rows = profiles.map((profile) => [profile, ...SCENARIOS.map((scenario) => cell(profile, scenario))]);
  return [
    ...table(['PROFILE', ...SCENARIOS], rows),
    '',
    '-: the machine cannot have this fault, or cannot tell its host of it',
    ...results.flatMap(({ profile, scenario, problem }) =>
      problem === null ? [] : `${profile}, ${scenario}: ${problem}`,
    ),
  ];
}
