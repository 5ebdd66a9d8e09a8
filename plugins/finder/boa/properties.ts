// The INI dialect of Python's ConfigParser, in which Boa's test.properties is written.
import { InputError, type Position, type Problem } from '../../../harness/plugin-api.ts';

export interface Property {
  readonly value: string;
  readonly at: Position;
}

/** The keys of `[defaults]`, of `[DEFAULT]` and from before any section, in lower case. */
export function parseProperties(text: string, file: string): Map<string, Property> {
  const properties = new Map<string, Property>();
  const problems: Problem[] = [];
  let counts = true;
  let last: { key: string; indent: number } | undefined;
  for (const [index, written] of text.split(/\r\n?|\n/).entries()) {
    const line = written.trim();
    if (line === '' || /^[#;]/.test(line)) continue;
    const indent = written.search(/\S/);
    const at = { file, line: index + 1, column: indent + 1 };
    const [, section] = /^\[([^\]]*)\]/.exec(line) ?? [];
    const [, name, raw = ''] = /^([\w.-]+)\s*[=:]\s*(.*?)(?:\s+;.*)?$/.exec(line) ?? [];
    // People quote a value as they would in other INI files.
    const value = raw.replace(/^"([^"]*)"$/, '$1');
    const above = last && indent > last.indent ? properties.get(last.key) : undefined;
    if (section !== undefined) {
      counts = /^defaults?$/i.test(section.trim());
      last = undefined;
    } else if (!counts) continue;
    // A key that is indented by a mistake must not vanish into the description above it.
    else if (last && above && name === undefined)
      properties.set(last.key, { ...above, value: `${above.value}\n${line}` });
    else if (name === undefined)
      problems.push({ message: 'This line is not "key=value". Put # before a comment.', at });
    else {
      last = { key: name.toLowerCase(), indent };
      const earlier = properties.get(last.key);
      if (earlier && earlier.value !== value)
        problems.push({ message: `"${name}" is already set on line ${earlier.at.line}. Remove one.`, at });
      properties.set(last.key, { value, at });
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return properties;
}
