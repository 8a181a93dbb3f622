import type { Faults } from 'server/page/system-routes.js';
import { messageOf, request } from './api.js';
import { find, setText, toast } from './dom.js';
import { isAdmin, onSessionChange, signIn } from './session.js';
import { isSendingTraffic, READS_PER_SECOND, setTraffic } from './traffic.js';

const FAULTS = '/system/faults';
/** Slow is slower than the client's timeout. book-store ends either by itself. */
const MODES: Partial<Record<string, object>> = {
  slow: { delay: '2s', duration: '60s' },
  failing: { errorRate: 1, duration: '60s' },
};

const traffic = find('#traffic');
const buttons = [...find('#faults').querySelectorAll('button')];
/** The faults in force, or why they are not known. */
let faults: Faults | string | undefined;
let latestRead = 0;

export async function readFaults(): Promise<void> {
  const thisRead = ++latestRead;
  const result = await request<Faults>(FAULTS).then(({ body }) => body, messageOf);
  if (thisRead !== latestRead) return;
  faults = result;
  render();
}

async function switchTo(mode: string): Promise<void> {
  const json = MODES[mode];
  try {
    await request(FAULTS, { method: json ? 'PUT' : 'DELETE', json });
  } catch (error) {
    toast(messageOf(error));
  }
  await readFaults();
}

function modeOf({ delay, errorRate }: Faults): string {
  if (errorRate > 0) return 'failing';
  return delay > 0 ? 'slow' : 'healthy';
}

function narration(): string {
  if (!isAdmin())
    return 'An admin can send traffic from here, and make book-store slow or failing.';
  if (typeof faults === 'string') return faults;
  if (!faults || modeOf(faults) === 'healthy') {
    return isSendingTraffic()
      ? `Sending ${READS_PER_SECOND} reads a second. Now make book-store slow or failing.`
      : 'Send traffic first, then make book-store slow or failing.';
  }
  const { delay, errorRate, remaining } = faults;
  const effects = [
    errorRate > 0 && `fails ${Math.round(errorRate * 100)}% of requests`,
    delay > 0 && `answers ${delay / 1000} s late`,
  ];
  const next = isSendingTraffic() ? 'See what Books shows.' : 'Send traffic to open the breaker.';
  const seconds = Math.ceil(remaining / 1000);
  return `book-store ${effects.filter(Boolean).join(' and ')} for ${seconds} s more. ${next}`;
}

function render(): void {
  find('#switches').hidden = !isAdmin();
  find('#experiment-sign-in').hidden = isAdmin();
  setText(traffic, isSendingTraffic() ? 'Stop traffic' : 'Send traffic');
  traffic.classList.toggle('primary', !isSendingTraffic());
  const mode = typeof faults === 'object' && modeOf(faults);
  for (const button of buttons) button.ariaPressed = String(button.value === mode);
  setText(find('#experiment-text'), narration());
}

for (const button of buttons) button.onclick = () => void switchTo(button.value);
find('#experiment-sign-in').onclick = signIn;
traffic.onclick = () => {
  setTraffic(!isSendingTraffic());
  render();
};
onSessionChange(() => {
  if (!isAdmin()) setTraffic(false);
  render();
});
