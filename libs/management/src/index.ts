export { IdleSettings } from './idle-settings.js';
export { explainListening, type ListenAddress } from './listening.js';
export { LifeCycleModule } from './life-cycle.module.js';
export { ManagementServer } from './management-server.js';
export { ManagementSettings, pathList } from './management-settings.js';
export { ShutdownDelay } from './shutdown-delay.js';
