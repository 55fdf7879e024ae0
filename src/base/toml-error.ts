import type { TomlError } from 'smol-toml';

/** smol-toml gives only text: a fixed opening, the reason, and then an excerpt that may show a password. */
export function tomlReasonOf(error: TomlError): string {
  return error.message.replace(/^Invalid TOML document: |\n[^]*/g, '');
}
