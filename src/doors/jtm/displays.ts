// The work-display and report-display documents, as people read them.
import { table } from '../../base/text-table.js';
import { describeDiagnostic } from './diagnostic.js';
import type { BriefDisplay, Report, SubjobIdentification } from './types.js';

function subjobName({ jobName, subjob }: SubjobIdentification): string {
  return [jobName, ...subjob].join('/');
}

export function describeReport(report: Report): string {
  const { reporter, event, text, diagnostic } = report;
  const why = diagnostic ? `: ${describeDiagnostic(diagnostic)}` : '';
  return `${subjobName(report)} at ${reporter}: ${event}: ${text}${why}`;
}

export function reportDisplay(report: Report): string[] {
  const { diagnostic } = report;
  const fields = {
    'OSI job': subjobName(report),
    Reference: `${report.reference} of ${report.submissionSystem}`,
    Reporter: report.reporter,
    Time: new Date(report.time).toISOString().replace('T', ' ').replace(/\..*/, ' UTC'),
    Event: report.event,
    Spawned: report.event === 'user-message' ? '' : String(report.spawned),
    Text: report.text,
    Diagnostic: diagnostic ? describeDiagnostic(diagnostic) : '',
  };
  const filled = Object.entries(fields).filter(([, value]) => value !== '');
  return ['JTM REPORT', '', ...filled.map(([label, value]) => `${label.padEnd(11)} ${value}`)];
}

export function workDisplay(entries: readonly BriefDisplay[]): string[] {
  if (entries.length === 0) return ['no work matches'];
  const rows = entries.map((entry) => {
    const { reference, initiator, submissionSystem, system, state, status } = entry;
    return [subjobName(entry), reference, `${initiator}@${submissionSystem}`, system, state, status];
  });
  return table(['SUBJOB', 'REFERENCE', 'INITIATOR', 'AT', 'STATE', 'STATUS'], rows);
}
