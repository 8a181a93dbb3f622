import type { SystemHealth, SystemMetrics } from 'server/page/system-routes.js';
import { hasStatus, messageOf, request } from './api.js';
import { showCharts } from './charts.js';
import { showBreaker, showServices } from './diagram.js';
import { find, primaryButton, setNotice, setText, showBlank } from './dom.js';
import { readFaults } from './experiment.js';
import { History } from './history.js';
import { poll } from './poll.js';
import { isAdmin, onSessionChange, refreshSession, signIn } from './session.js';
import { isSendingTraffic } from './traffic.js';

const view = find('#system-view');
const content = find('#system');
const blank = find('#system-blank');
const history = new History();
const failures = new Map<string, string>();

/** The server refused this visitor, so nothing is asked until somebody else signs in. */
const isLocked = (): boolean => !blank.hidden;
const isWatched = (): boolean => !view.hidden && !isLocked();

async function read<Body>(path: string, show: (body: Body) => void): Promise<void> {
  const wasAdmin = isAdmin();
  try {
    show((await request<Body>(path)).body);
    failures.delete(path);
  } catch (error) {
    if (!hasStatus(error, 401, 403)) failures.set(path, messageOf(error));
    else if (wasAdmin === isAdmin()) lock(error.message);
  }
  const [failure] = failures.values();
  setNotice(find('#system-error'), failure && `${failure} What you see is out of date.`);
  content.classList.toggle('stale', failure !== undefined);
}

function lock(reason: string): void {
  showBlank(blank, 'For admins only', reason, primaryButton('Sign in as an admin', signIn));
  content.hidden = true;
  if (isAdmin()) void refreshSession();
}

function showMetrics(metrics: SystemMetrics): void {
  const now = performance.now();
  history.add(metrics, now);
  showBreaker(metrics.breaker);
  showCharts(history.points, now);
  setText(find('#charts-note'), `The client's book routes, as counted on ${metrics.pod}.`);
}

// Apart, so that a hanging health check does not hold up the charts.
const polls = [
  poll(2000, isWatched, () => read<SystemHealth>('/system/health', showServices)),
  poll(
    1000,
    () => isWatched() || (isSendingTraffic() && !isLocked()),
    () => read('/system/metrics', showMetrics),
  ),
  poll(1000, () => isWatched() && isAdmin(), readFaults),
];

export function showSystem(): void {
  for (const pollNow of polls) pollNow();
}

showServices();
showCharts([], 0);
onSessionChange(() => {
  blank.hidden = true;
  content.hidden = false;
  showSystem();
});
