import passport, { type StrategyCreatedStatic } from 'passport';

const NAME = 'jwt';
const LINE = Symbol("the app's choice of strategy");

/** What Passport asks of a strategy. */
export interface Strategy {
  authenticate(request: object, options?: object): void;
}

/** Gives one app's strategy. */
type Line = () => Strategy | undefined;

/** An Express app or a Fastify instance. Fastify's plugins inherit from theirs. */
export type Server = { [LINE]?: Line };

/**
 * Passport has one registry for the whole process, so no app's keys may stand in it. This stands
 * there as `jwt`, and hands each request to the strategy of the app that received it.
 */
class Switchboard {
  constructor(public registered: Strategy | undefined) {}

  authenticate(this: Switchboard & StrategyCreatedStatic, request: object, options?: object): void {
    const { app, server } = request as { app?: Server; server?: Server };
    const line = app?.[LINE] ?? server?.[LINE];
    const strategy = line ? line() : this.registered;
    if (!strategy) return this.fail(401);
    // As Passport does, the strategy gets this request's success, fail and error on a copy.
    (Object.assign(Object.create(strategy), this) as Strategy).authenticate(request, options);
  }
}

/** Passport offers no public way to ask what is registered. */
function inRegistry(): Strategy | undefined {
  return (passport as unknown as { _strategy(name: string): Strategy | undefined })._strategy(NAME);
}

/** The strategy that code other than this library last registered as `jwt`. */
export function registeredByOthers(): Strategy | undefined {
  const strategy = inRegistry();
  return strategy instanceof Switchboard ? strategy.registered : strategy;
}

/** Sends the requests of one server down `line`, until the function that it returns is called. */
export function connect(server: Server, line: Line): () => void {
  install();
  // Two apps on one Express instance cannot be told apart, so they must agree on the strategy.
  const other = server[LINE];
  server[LINE] = other ? () => (other() === line() ? line() : undefined) : line;
  return () => {
    if (server[LINE] === line) delete server[LINE];
  };
}

function install(): void {
  if (inRegistry() instanceof Switchboard) return;
  const switchboard = new Switchboard(inRegistry());
  passport.use(NAME, switchboard);
  // An app that starts later would otherwise put its own strategy, and its keys, in charge of all.
  const use = passport.use.bind(passport) as (...args: unknown[]) => typeof passport;
  passport.use = (...args: unknown[]) => {
    const before = inRegistry();
    use(...args);
    if (before !== switchboard || inRegistry() === switchboard) return passport;
    switchboard.registered = inRegistry();
    return use(NAME, switchboard);
  };
}
