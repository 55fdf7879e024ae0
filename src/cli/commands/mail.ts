import { Option, type Command } from 'commander';
import type { MailFlags } from '../send-mail.js';

export function register(program: Command): void {
  program
    .command('mail')
    .description('send a file to an RFC 221 mail box')
    .argument('[file]', 'a file, or - for standard input', '-')
    .option('--box <box>', '0 to 255, or in RFC 278 an ident', '0')
    .option('--to <name>', "the receiver's name and address")
    .option('--from <name>', "the sender's name and address (default: you, at this machine)")
    .option('--subject <text>', 'a line more for the address page')
    .option('--no-address', 'add no address page')
    .addOption(new Option('--width <columns>', 'the line width').choices(['72', 'full']).default('72'))
    .addOption(new Option('--page <lines>', 'the page length').choices(['66', 'infinite']).default('66'))
    .addOption(
      new Option('--type <type>', 'what to send it as')
        .choices(['ascii', 'ebcdic', 'binary'])
        .default('ascii'),
    )
    .option('--server <host:port>', "the mail box (default: the config's own)")
    .option('--dialect <name>', "rfc221, rfc278 or rfc265 (default: rfc221, or that of the config's own)")
    .action(async (file: string, flags: MailFlags, command: Command) => {
      await (await import('../send-mail.js')).mail(file, flags, command);
    });
}
