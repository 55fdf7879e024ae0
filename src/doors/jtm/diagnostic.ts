/** The codes of ISO 8832's JTM-code, in the order of their tags. */
export const DIAGNOSTIC_CODES = [
  'sf-not-supported',
  'ue-unauthorised-access',
  'ue-unauthorised-reporting',
  'ue-no-document',
  'ue-agency-unknown',
  'ue-no-agency-document',
  'ue-no-authorisation-for-transfer',
  'ue-site-unknown',
  'ue-disposal-error',
  'w-document-name-changed',
  'ua-killed-by-manipulation',
  'sf-protocol-error',
  'sf-transmission-failure',
  'sf-too-large',
  'rl-incoming-concurrency-limit',
  'rl-timeout',
  'rl-transmission-attempt',
  'rl-access-to-agency-document',
  'rl-document-disposal',
  'rl-manipulation-in-progress',
  'rl-agency-concurrency-limit',
  'rl-transmission-concurrency-limit',
] as const;

/** One of the standard's diagnostic codes. Those that start `rl-` mean "retry later". */
export type DiagnosticCode = (typeof DIAGNOSTIC_CODES)[number];

/** What went wrong. */
export interface Diagnostic {
  readonly code: DiagnosticCode;
  /** The cause and the cure, for people. Its wording may change. */
  readonly text: string;
  /** How long the system that refused asks to be left before the next try. */
  readonly retrySeconds?: number;
}

/** Work was refused, here or at its target. None of it was kept. */
export class JtmError extends Error {
  override readonly name = 'JtmError';
  readonly diagnostic: Diagnostic;

  constructor(diagnostic: Diagnostic) {
    super(describeDiagnostic(diagnostic));
    this.diagnostic = diagnostic;
  }
}

export function refusal(code: DiagnosticCode, text: string, retrySeconds?: number): JtmError {
  return new JtmError({ code, text, ...(retrySeconds !== undefined && { retrySeconds }) });
}

export function describeDiagnostic({ code, text }: Diagnostic): string {
  return `${text} (${code})`;
}

/** Whether the same work may go through if it is only sent again. */
export function isTemporary({ code }: Diagnostic): boolean {
  return code.startsWith('rl-') || code === 'sf-transmission-failure';
}
