import { showBooks } from './books-view.js';
import { find } from './dom.js';
import { refreshSession } from './session.js';
import { showSystem } from './system-view.js';

const VIEWS = { books: showBooks, system: showSystem };

/** Shows the view that the address names, and gives its heading. */
function route(): HTMLElement {
  const current = location.hash === '#system' ? 'system' : 'books';
  for (const name of Object.keys(VIEWS)) {
    find(`#${name}-view`).hidden = name !== current;
    find(`nav [href="#${name}"]`).ariaCurrent = name === current ? 'page' : null;
  }
  VIEWS[current]();
  const heading = find(`#${current}-title`);
  document.title = `${heading.textContent} · Bookend`;
  return heading;
}

addEventListener('hashchange', () => route().focus());
// Another tab may have signed in or out.
addEventListener('focus', () => void refreshSession());
route();
void refreshSession();
