import { render, type VNode } from 'preact';
import { greet, greeting } from './api.js';
import { Problem } from './notices.js';
import { SouvenirForm } from './souvenir.js';
import { useLoaded, useShared } from './state.js';

function Kiosk(): VNode {
  const { error } = useLoaded(() => greet(), []);
  return (
    <main class="kiosk">
      <h1>Your name on a punched card</h1>
      <p class="lead">Type it in, and the machines will make you a souvenir to take home.</p>
      <Problem text={error} />
      {useShared(greeting) && <SouvenirForm via="kiosk" />}
    </main>
  );
}

render(<Kiosk />, document.getElementById('page') ?? document.body);
