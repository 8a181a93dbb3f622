import type { Type } from '@nestjs/common';
import {
  type ModulesContainer,
  NestApplication,
  NestApplicationContext,
  type NestContainer,
} from '@nestjs/core';
import { InstanceLoader } from '@nestjs/core/injector/instance-loader.js';
import { StartupError } from 'bookend/platform';
import { ENFORCER, type Enforcer } from './class-guard.js';
import { classesOf, hasRestriction, type NestModule } from './handlers.js';

interface Application {
  readonly container: NestContainer;
  callInitHook: (this: Application) => Promise<void>;
}

interface Loader {
  readonly container: NestContainer;
  createInstancesOfDependencies: (this: Loader, modules?: Map<string, NestModule>) => Promise<void>;
}

interface HybridApplication extends Application {
  connectMicroservice: (this: Application, ...options: unknown[]) => unknown;
}

let installed = false;
/** The apps that take calls. A script's or a unit test's context has no handler to guard. */
const serving = new WeakSet<ModulesContainer>();

/**
 * Has Nest review an app's rules at the three moments after which new classes can be called. Its
 * life-cycle hooks would not do: they come after a connected microservice has begun to serve, never
 * for a lazy module, and not at all to us in an app that lacks AuthModule.
 */
export function installCheckpoints(): void {
  if (installed) return;
  beforeInitHooks();
  beforeMicroservices();
  afterLazyLoads();
  installed = true;
}

function beforeInitHooks(): void {
  const application = NestApplicationContext.prototype as unknown as Application;
  const callInitHook = methodOf(application, 'callInitHook');
  application.callInitHook = async function () {
    const modules = this.container.getModules();
    if ('listen' in this) serving.add(modules);
    review(modules, (enforcer) => enforcer.beforeInit());
    return callInitHook.call(this);
  };
}

/** A microservice that stands alone has the global guard, and runs the init hooks before it serves. */
function beforeMicroservices(): void {
  const application = NestApplication.prototype as unknown as HybridApplication;
  const connectMicroservice = methodOf(application, 'connectMicroservice');
  application.connectMicroservice = function (...options) {
    const modules = this.container.getModules();
    serving.add(modules);
    review(modules, (enforcer) => enforcer.beforeMicroservice());
    return connectMicroservice.apply(this, options);
  };
}

/** Within the load, so that Nest takes a refused module out again. */
function afterLazyLoads(): void {
  const loader = InstanceLoader.prototype as unknown as Loader;
  const createInstancesOfDependencies = methodOf(loader, 'createInstancesOfDependencies');
  loader.createInstancesOfDependencies = async function (loaded) {
    await createInstancesOfDependencies.call(this, loaded);
    const modules = this.container.getModules();
    if (!loaded || loaded === modules) return;
    if ([...loaded.values()].some(({ providers }) => providers.has(ENFORCER))) {
      throw new StartupError(`AuthModule guards nothing when it is loaded lazily. ${IMPORT_IT}`);
    }
    review(modules, (enforcer) => enforcer.afterLazyLoad());
  };
}

const IMPORT_IT = "Add AuthModule to the imports of the app's module.";

function methodOf<Holder, Name extends keyof Holder & string>(
  holder: Holder,
  name: Name,
): Holder[Name] {
  if (typeof holder[name] === 'function') return holder[name];
  throw new StartupError(
    `bookend/auth cannot enforce access rules on this version of Nest, which has no ${name}.`,
  );
}

function review(modules: ModulesContainer, step: (enforcer: Enforcer) => void): void {
  // By its class, since a test's catch-all mocker provides the token too.
  const provider = [...modules.values()]
    .map(({ providers }) => providers.get(ENFORCER))
    .find((each) => each?.metatype);
  if (!provider) return refuseUnguarded(serving.has(modules) ? classesOf(modules) : []);
  // It is not made in Nest's preview mode, nor yet when a factory loads a module during start-up.
  const enforcer = provider.instance as Enforcer | null;
  if (enforcer?.isMade) step(enforcer);
}

function refuseUnguarded(classes: readonly Type[]): void {
  const names = new Set(classes.filter(hasRestriction).map(({ name }) => name));
  if (names.size === 0) return;
  throw new StartupError(
    `Nothing enforces the @RolesAllowed or @DenyAll of ${[...names].join(', ')}. ${IMPORT_IT}`,
  );
}
