import { settings, types } from 'bookend/config';

export class ExampleSettings extends settings({
  username: { key: 'username', type: types.string, description: 'An example of plain text.' },
  password: {
    key: 'password',
    type: types.string,
    secret: true,
    description: 'An example of a secret.',
  },
  apis: { key: 'microprofile-apis', type: types.list(), description: 'An example of a list.' },
}) {}
