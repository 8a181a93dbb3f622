import { Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';

/** The stages of an app's life, as the probes see them. */
export type Phase = 'booting' | 'running' | 'shutting-down';

/** Where the app is in its life. Nest's hooks move it on; a graceful shutdown says so sooner. */
@Injectable()
export class HealthLifecycle implements OnApplicationBootstrap, OnModuleDestroy {
  private current: Phase = 'booting';
  private readonly listeners = new Set<() => void>();

  get phase(): Phase {
    return this.current;
  }

  /** From now on readiness fails and liveness holds, also for the probes that are already waiting. */
  beginShutdown(): void {
    this.current = 'shutting-down';
    for (const listener of this.listeners) listener();
    this.listeners.clear();
  }

  /** Returns a function that stops listening. */
  onShutdown(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  onApplicationBootstrap(): void {
    if (this.current === 'booting') this.current = 'running';
  }

  onModuleDestroy(): void {
    this.beginShutdown();
  }
}
