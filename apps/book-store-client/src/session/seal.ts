import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import type { z } from 'zod';
import { LoginSettings } from './login-settings.js';

const CIPHER = 'aes-256-gcm';
const IV_BYTES = 12;
const TAG_BYTES = 16;
const MAX_OPENED_BYTES = 65_536;

/** Encrypts a cookie's value. The key comes from the client's secret, which all replicas share. */
@Injectable()
export class Seal {
  private readonly key: Buffer;

  constructor({ clientId, clientSecret = '' }: LoginSettings) {
    this.key = Buffer.from(hkdfSync('sha256', clientSecret, clientId, 'bookend cookies', 32));
  }

  close(value: object): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv(CIPHER, this.key, iv);
    // Tokens are base64 already. Deflating wins back the third that encoding them again adds.
    const text = [cipher.update(deflateRawSync(JSON.stringify(value))), cipher.final()];
    return Buffer.concat([iv, cipher.getAuthTag(), ...text]).toString('base64url');
  }

  /** Undefined for anything that `close` did not make from a value of this shape. */
  open<Value>(shape: z.ZodType<Value>, sealed: string | undefined): Value | undefined {
    if (!sealed) return undefined;
    const bytes = Buffer.from(sealed, 'base64url');
    try {
      const iv = bytes.subarray(0, IV_BYTES);
      const decipher = createDecipheriv(CIPHER, this.key, iv, { authTagLength: TAG_BYTES });
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      const text = [decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()];
      const json = inflateRawSync(Buffer.concat(text), { maxOutputLength: MAX_OPENED_BYTES });
      return shape.parse(JSON.parse(json.toString()));
    } catch {
      return undefined;
    }
  }
}
