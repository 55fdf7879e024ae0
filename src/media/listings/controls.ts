import { settleWith, type Guesses } from '../guesses.js';

/** Colours and cursor moves, a window's title, and the choice of character set that `tput sgr0` sends. */
export const ESCAPE_SEQUENCES = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|\([0B])/g;
/** Every control character except LF and those that `passesOf` obeys. */
const CONTROLS = /[\x01-\x07\x0b-\x1f\x80-\x9f]/g;

/** BEL, and the SO and SI that change a ribbon's colour. */
const UNMARKING = /[\x07\x0e\x0f]/g;
/** Stops a tape reader at the end of each line. */
const CLOSING_XOFF = /\x13 ?$/;

export function hasControls(text: string): boolean {
  // The first test takes half the time of the second, and is nearly always enough.
  return !/^[ -~\n]*$/.test(text) && text.search(CONTROLS) >= 0;
}

/**
 * The text of one line, once the controls that end lines have been taken out. `place` is for the warning. Text that
 * `isTyped` was made for a terminal, where some controls leave no mark.
 */
export function withoutControls(text: string, place: string, guesses: Guesses, isTyped = false): string {
  const { controls } = guesses.options;
  const sent = controls ? text : text.replace(CLOSING_XOFF, '');
  const plain = controls === 'show' ? sent : sent.replace(ESCAPE_SEQUENCES, '');
  const printed = isTyped && !controls ? plain.replace(UNMARKING, '') : plain;
  const shown = printed.replace(CONTROLS, controls === 'drop' ? '' : '?');
  if (controls) return shown;
  const tell = (kind: string, what: string): void =>
    guesses.tell(kind, `${place}: ${what}`, settleWith('controls', 'drop', 'show'));
  if (plain !== sent) tell('escape', "a terminal's colour or cursor codes were dropped");
  if (printed !== plain) tell('bell', 'a bell or a ribbon shift was dropped');
  if (shown !== printed) tell('control', 'a control character was replaced with "?"');
  return shown;
}

/** In a record no byte ends a line, and a line printer leaves a blank for a zero. */
export function asOneLine(record: string): string {
  return record.replaceAll('\0', ' ').replaceAll('\n', '\x1a');
}
