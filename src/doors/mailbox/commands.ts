import type { OperatorCommand } from '../../operator/command.js';

/** Every appliance has these, since JTM files mail too. What they run is loaded when first needed. */
export const mailCommands: readonly OperatorCommand[] = [
  {
    name: 'mail',
    operands: '[BOX]',
    summary: 'list the latest items in the mail boxes; "save" exports one',
    run: async (operands, desk) => (await import('./stored-mail.js')).listMail(operands, desk),
  },
  {
    name: 'mail-view',
    operands: 'JOB',
    summary: 'show a mail item',
    run: async (operands, desk) => (await import('./stored-mail.js')).viewMail(operands, desk),
  },
  {
    name: 'mail-print',
    operands: 'JOB [PRINTER]',
    summary: 'print a mail item, and keep it',
    run: async (operands, desk) => (await import('./stored-mail.js')).printMail(operands, desk),
  },
];
