import { setFlagsFromString } from 'node:v8';

// On a machine with memory to spare, V8 lets the heap grow to four times what is in use before it
// collects, and a long import gets there. Collecting sooner saves over 100 MB and costs little.
setFlagsFromString('--heap-growing-percent=40');
