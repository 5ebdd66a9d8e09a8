// All that a driver may use of the core. `labrig` exports all of it, and the built-in drivers import nothing else,
// except the console, its dialects and the transports.

export { attributeOf, childrenNamed, type XmlElement } from './model/xml-element.ts';
export { InputError, suggest } from './problems.ts';
export { settingFile } from './shipped-paths.ts';
export type { GuardedDevice, RecoveryDriver, Remedy } from './sut/recovery.ts';
export type { InitContext, SystemObject } from './sut/system-object.ts';
export { ask } from './testing/ask.ts';
export { type Fixture, fixture } from './testing/definitions.ts';
export { type CallOptions, Device } from './testing/device.ts';
export { DeviceError } from './testing/errors.ts';
export { alreadyFailed, currentRun, defer, labFault } from './testing/for-drivers.ts';
export { poll } from './testing/poll.ts';
export { report } from './testing/report.ts';
export { type Capability, capability } from './values/capability.ts';
export { type Duration, formatDuration } from './values/duration.ts';
export { checkOptions } from './values/options.ts';
export { type Param, param } from './values/param.ts';
export { readXml } from './xml/read.ts';
