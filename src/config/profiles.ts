import { existsSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import * as z from 'zod';
import { packageFile } from '../base/package-file.js';
import { readToml } from './file.js';
import { Section } from './section.js';
import { UsageError } from '../base/problem.js';

type Table = Readonly<Record<string, unknown>>;

const MAX_PROFILES = 8;

/** The folders of the package that hold each kind of file. */
const LIBRARIES = { profile: ['devices', 'profiles'], system: ['systems'] } as const;
type Library = keyof typeof LIBRARIES;

export function builtInProfiles(library: Library = 'profile'): string[] {
  return readdirSync(packageFile(...LIBRARIES[library]))
    .map((file) => file.replace(/\.toml$/, ''))
    .sort();
}

/** Tables laid one over another: a device's section, its profile, and those which that extends. A host's system is laid likewise. */
export class ProfileLayers {
  /** An earlier section overrides a later one. */
  constructor(private readonly sections: readonly Section[]) {}

  /** A section's own keys, over the profile that its key `reference` names. */
  static of(
    section: Section,
    reference: Library | 'extends',
    seen: readonly string[] = [],
    library: Library = reference === 'system' ? 'system' : 'profile',
  ): ProfileLayers {
    const { [reference]: name } = section.parse(z.looseObject({ [reference]: z.string().optional() }));
    if (name === undefined) return new ProfileLayers([section]);
    const file = findProfile(name, section.folder, (problem) => section.error([reference], problem), library);
    if (seen.includes(file) || seen.length >= MAX_PROFILES) {
      throw section.error(
        [reference],
        `${library}s may extend one another ${MAX_PROFILES} deep, and not in a circle`,
      );
    }
    const base = ProfileLayers.of(new Section(file, [], readToml(file)), 'extends', [...seen, file], library);
    return new ProfileLayers([section, ...base.without(['extends']).sections]);
  }

  /** A profile named on the command line. */
  static named(profile: string): ProfileLayers {
    const file = findProfile(profile, '.', (problem) => new UsageError(problem));
    return ProfileLayers.of(new Section(file, [], { profile: file }), 'profile');
  }

  get fingerprint(): string {
    return JSON.stringify(this.sections.map(({ table }) => table));
  }

  without(keys: readonly string[]): ProfileLayers {
    const rest = (section: Section): Table =>
      Object.fromEntries(Object.entries(section.table as Table).filter(([key]) => !keys.includes(key)));
    return new ProfileLayers(this.sections.map((section) => section.child([], rest(section))));
  }

  /** The layers of a table within these. */
  within(key: string): ProfileLayers {
    return new ProfileLayers(
      this.sections.map((section) => {
        const inner = section.child([key], (section.table as Table)[key] ?? {});
        inner.parse(z.looseObject({}));
        return inner;
      }),
    );
  }

  /** An error names the file that holds the mistake. */
  parse<T>(schema: z.ZodType<T>): T {
    const merged = Object.fromEntries(
      this.sections.toReversed().flatMap(({ table }) => Object.entries(table as Table)),
    );
    const result = schema.safeParse(merged);
    if (result.success) return result.data;
    const { issues } = result.error;
    const key = issues.find((issue) => issue.code === 'unrecognized_keys')?.keys[0] ?? issues[0]?.path[0];
    const holder = this.sections.find(({ table }) => key !== undefined && key in (table as Table));
    // A key that is missing is the profile's fault, and a mistake in the table as a whole is its own.
    const blamed = holder ?? (key === undefined ? undefined : this.sections[1]) ?? this.sections[0];
    if (!blamed) throw result.error;
    return blamed.child([], merged).parse(schema);
  }
}

/** Whether the name of a profile or a system is that of a file of the user's own. */
export function isProfilePath(name: string): boolean {
  return name.includes('/') || name.endsWith('.toml');
}

function findProfile(
  name: string,
  folder: string,
  toError: (problem: string) => Error,
  library: Library = 'profile',
): string {
  if (builtInProfiles(library).includes(name)) return packageFile(...LIBRARIES[library], `${name}.toml`);
  const file = resolve(folder, name);
  const isPath = isProfilePath(name);
  if (isPath && existsSync(file)) return file;
  throw toError(
    isPath
      ? `there is no file ${file}`
      : `there is no ${library} ${JSON.stringify(name)}; give the path of a .toml file, or one of ${builtInProfiles(library).join(', ')}`,
  );
}
