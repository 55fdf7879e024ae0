import type { VNode } from 'preact';
import { BackupSection } from './backup.js';
import { LogSection } from './log.js';
import { linkTo, route } from './route.js';
import { DevicesSection } from './settings/devices.js';
import { DoorsSection, GeneralSection, KioskSection } from './settings/doors.js';
import { HostsSection } from './settings/hosts.js';
import { useShared } from './state.js';
import { SystemSection } from './system.js';
import { UsersSection } from './users.js';

interface Section {
  /** Its address is `#/settings/PATH`. */
  readonly path: string;
  readonly label: string;
  /** `rest` is what follows the section's path in the address. */
  readonly View: (props: { rest: readonly string[] }) => VNode;
}

const SECTIONS: readonly Section[] = [
  { path: 'devices', label: 'Devices', View: DevicesSection },
  { path: 'hosts', label: 'Hosts', View: HostsSection },
  { path: 'network', label: 'Network', View: DoorsSection },
  { path: 'kiosk', label: 'Kiosk', View: KioskSection },
  { path: 'general', label: 'General', View: GeneralSection },
  { path: 'users', label: 'Users', View: UsersSection },
  { path: 'backup', label: 'Backup', View: BackupSection },
  { path: 'log', label: 'Log', View: LogSection },
  { path: 'system', label: 'System', View: SystemSection },
];

/** What only an administrator sees. */
export function SettingsPage(): VNode {
  const [, path, ...rest] = useShared(route).path;
  const open = SECTIONS.find((section) => section.path === path) ?? SECTIONS[0];
  return (
    <>
      <h1>Settings</h1>
      <div class="settings">
        <nav aria-label="Settings">
          {SECTIONS.map((section) => (
            <a
              key={section.path}
              href={linkTo(`settings/${section.path}`)}
              aria-current={section === open ? 'page' : undefined}
            >
              {section.label}
            </a>
          ))}
        </nav>
        <div class="fields">{open && <open.View key={open.path} rest={rest} />}</div>
      </div>
    </>
  );
}
