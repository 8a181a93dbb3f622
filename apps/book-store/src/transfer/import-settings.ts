import { settings, types } from 'bookend/config';

export class ImportSettings extends settings({
  maxFileSize: {
    key: 'import.max-file-size',
    type: types.bytes,
    default: '1GB',
    description: 'The largest file that can be imported.',
  },
  maxRowSize: {
    key: 'import.max-row-size',
    type: types.bytes,
    default: '1MB',
    description: 'The largest row, or JSON object, in an imported file.',
  },
  maxUnpackedSize: {
    key: 'import.max-unpacked-size',
    type: types.bytes,
    default: '1GB',
    description: 'The most that an xlsx file may unpack to.',
  },
  maxConcurrent: {
    key: 'import.max-concurrent',
    type: types.integer(1),
    default: '2',
    description: 'How many imports may run at once in one process.',
  },
  idleTimeout: {
    key: 'import.idle-timeout',
    type: types.duration,
    default: '60s',
    description: 'How long an upload may send nothing before its import is stopped.',
  },
}) {}
