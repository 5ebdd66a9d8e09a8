// dist/worker.cjs: the first thing that a test worker does.
import { keepCompiledCode, moduleOf } from '../../loading/bundles.ts';

keepCompiledCode('test-worker');
moduleOf('core', 'harness/cli/test-worker.ts');
