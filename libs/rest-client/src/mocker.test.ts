import { Test } from '@nestjs/testing';
import { expect, it } from 'vitest';
import { mockers } from '../../../test/support/mockers.js';
import { restClient, RestClientModule } from './index.js';
import { contract, rex, stub } from './stub.fixture.js';

it.each(mockers)('makes its calls under a mocker that gives %s', async (_kind, mocker) => {
  class Pets extends restClient(contract, {
    defaults: { url: (await stub()).url },
    policies: { timeout: 30_000 },
  }) {}
  const imports = [RestClientModule.register(Pets)];
  const module = await Test.createTestingModule({ imports }).useMocker(mocker).compile();
  expect((await module.get(Pets).get(rex)).body).toEqual(rex.body);
  await module.close();
});
