// dist/agent.cjs: the first thing that the agent of a farm's worker does.
import { keepCompiledCode, moduleOf } from '../../loading/bundles.ts';

keepCompiledCode('agent');
moduleOf('farm', 'harness/cli/farm/agent.ts');
