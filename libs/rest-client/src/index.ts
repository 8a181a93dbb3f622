export type { Contract, Route } from './contract.js';
