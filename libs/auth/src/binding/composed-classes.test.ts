import { Controller, Get, type ModuleMetadata, type Type } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { startApp } from '../../../../test/support/nest-app.js';
import { PermitAll, RolesAllowed } from '../index.js';
import { admin, appOf } from '../transports.fixture.js';

const start = (parts: ModuleMetadata) =>
  startApp(appOf(parts, { AUTH_UNDECLARED: 'own-guard' }).module);

async function statusesOf(controller: Type) {
  await using app = await start({ controllers: [controller] });
  return [(await call(app.url)).status, (await call(app.url, { headers: admin })).status];
}

function Timed(_target: object, _name: string, descriptor: PropertyDescriptor) {
  const inner = descriptor.value;
  return { ...descriptor, value: () => inner() };
}

const Proxied = <T extends Type>(type: T) => new Proxy(type, {});

function mix(host: Type, mixin: Type) {
  const { constructor: _, ...methods } = Object.getOwnPropertyDescriptors(mixin.prototype);
  Object.defineProperties(host.prototype, methods);
  return host;
}

function openHost() {
  @Controller()
  @PermitAll()
  class Host {}
  return Host;
}

@RolesAllowed('ADMIN')
class AdminListing {
  @Get()
  list() {}
}

describe('a mixin that copies methods', () => {
  class TimedListing {
    @Get()
    @Timed
    @RolesAllowed('ADMIN')
    list() {}
  }

  it('brings the rule of a method that another decorator has replaced', async () => {
    expect(await statusesOf(mix(openHost(), TimedListing))).toEqual([401, 200]);
  });

  it("stops start-up unless the host repeats the rule of the mixin's class", async () => {
    await expect(statusesOf(mix(openHost(), AdminListing))).rejects.toThrow(
      'Host.list was copied from AdminListing',
    );
    @Controller()
    @RolesAllowed('ADMIN')
    class Repeating {}
    expect(await statusesOf(mix(Repeating, AdminListing))).toEqual([401, 200]);
  });

  it('stops start-up when it replaces a method that has another rule', async () => {
    class OpenListing {
      @Get()
      @PermitAll()
      list() {}
    }
    @Controller()
    class Host {
      @Get()
      @RolesAllowed('ADMIN')
      list() {}
    }
    await expect(statusesOf(mix(Host, OpenListing))).rejects.toThrow('Host.list has two rules');
  });

  it('stops an app that lacks AuthModule', async () => {
    const bare = { module: class Bare {}, controllers: [mix(openHost(), TimedListing)] };
    await expect(startApp(bare)).rejects.toThrow('of Host. Add AuthModule');
  });
});

it('keeps the rule of a class that a decorator has put behind a Proxy', async () => {
  @PermitAll()
  class Base {}

  @Controller()
  @Proxied
  @RolesAllowed('ADMIN')
  class Reports extends Base {
    @Get()
    list() {}
  }
  expect(await statusesOf(Reports)).toEqual([401, 200]);
});

it('refuses two rules with a replacing decorator between them', () => {
  expect(() => {
    class Reports {
      @PermitAll()
      @Timed
      @RolesAllowed('ADMIN')
      list() {}
    }
    return Reports;
  }).toThrow('Reports.list may have only one');
  expect(() => {
    @PermitAll()
    @Proxied
    @RolesAllowed('ADMIN')
    class Reports {}
    return Reports;
  }).toThrow('Reports may have only one');
});

it('lets a subclass open the handlers that it inherits, and warns of it', async () => {
  @Controller()
  @PermitAll()
  class Public extends AdminListing {}
  await using app = await start({ controllers: [Public] });
  expect((await call(app.url)).status).toBe(200);
  expect(app.logs).toContainEqual(
    expect.stringMatching(/^warn: Public.list is open: .* of AdminListing/),
  );
});

it.each([
  ['@PermitAll', PermitAll(), [200, 200]],
  ['@RolesAllowed', RolesAllowed('USER'), [401, 403]],
])('keeps %s on an inherited method from reaching its other heirs', async (_name, rule, own) => {
  class Listing {
    @Get()
    list() {}
  }
  @Controller()
  class Books extends Listing {}
  rule(Books.prototype, 'list', Object.getOwnPropertyDescriptor(Listing.prototype, 'list')!);
  @Controller()
  @RolesAllowed('ADMIN')
  class Users extends Listing {}

  expect([await statusesOf(Books), await statusesOf(Users)]).toEqual([own, [401, 200]]);
});
