import type { ComponentChildren, VNode } from 'preact';
import type { Display } from '../../../../operator/views.js';
import { linkTo } from '../route.js';

/** The address of the form for a new device or host. No name starts like this. */
export const NEW = '_new';

export function Panel(props: {
  title: string;
  action?: readonly [label: string, path: string];
  aside?: ComponentChildren;
  children: ComponentChildren;
}): VNode {
  const { title, action, aside, children } = props;
  return (
    <section class="panel">
      <div class="heading">
        <h2>{title}</h2>
        {aside}
        {action && (
          <a class="button primary" href={linkTo(action[1])}>
            {action[0]}
          </a>
        )}
      </div>
      <div class="fields">{children}</div>
    </section>
  );
}

/** One line of a list. Its children stand at the right. */
export function Entry(props: {
  title: string;
  path?: string;
  about: string;
  warnings?: readonly (string | undefined)[];
  children: ComponentChildren;
}): VNode {
  const { title, path, about, warnings = [], children } = props;
  return (
    <div class="entry">
      <div>
        <strong>{path === undefined ? title : <a href={linkTo(path)}>{title}</a>}</strong>
        <p class="hint">{about}</p>
        {warnings.filter(Boolean).map((warning) => (
          <p key={warning} class="warning sentence">
            {warning}
          </p>
        ))}
      </div>
      {children}
    </div>
  );
}

export function Lamp({ display }: { display: Pick<Display, 'label' | 'tone'> | undefined }): VNode {
  return <span class={`badge ${display?.tone ?? 'faint'}`}>{display?.label ?? 'not running'}</span>;
}
