#!/usr/bin/env node
// dist/labrig.cjs: the first thing that the command line does. All that it imports is bundled apart from the rest.
import { keepCompiledCode, moduleOf } from '../../loading/bundles.ts';
import { startSpareWorker } from '../../scheduler/worker-link/worker-process.ts';

const [command = '', ...rest] = process.argv.slice(2);
const works = /^[a-z]+$/.test(command) && !rest.some((each) => each === '-h' || each === '--help');

if (works && ['run', 'list', 'check', 'fixture'].includes(command)) startSpareWorker();
if (works) keepCompiledCode(command);
moduleOf('core', 'harness/cli/main.ts');
