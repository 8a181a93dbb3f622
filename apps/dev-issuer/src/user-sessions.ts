import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Realm } from 'bookend/auth/testing';
import { LRUCache } from 'lru-cache';

export interface UserSession {
  /** Tokens carry it as `sid`. */
  readonly id: string;
  /** What the browser's cookie holds. Unlike the id, no token gives it away. */
  readonly secret: string;
  readonly user: Realm['users'][number];
  /** The ids of the refresh tokens used so far, in a realm that allows each once. */
  readonly spent: Set<unknown>;
}

/** Who is signed in at the issuer. Ending a session ends its refresh tokens. */
@Injectable()
export class UserSessions {
  private readonly sessions = new LRUCache<string, UserSession>({ max: 10_000 });

  begin(user: UserSession['user']): UserSession {
    const session = { id: randomUUID(), secret: randomUUID(), user, spent: new Set() };
    this.sessions.set(session.id, session);
    return session;
  }

  find(id: unknown): UserSession | undefined {
    return this.sessions.get(String(id));
  }

  findBySecret(secret: string | undefined): UserSession | undefined {
    return this.sessions.find((session) => session.secret === secret);
  }

  end(id: unknown): void {
    this.sessions.delete(String(id));
  }
}
