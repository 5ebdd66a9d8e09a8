import type { Position } from '../problems.ts';

/** Text with `\n` line ends, and the place of its first character: a file, or an entity's value inside one. */
export interface Source {
  readonly text: string;
  readonly start: Position;
}

export function sourceOfFile(text: string, file: string): Source {
  return { text: text.replace(/\r\n?/g, '\n'), start: { file, line: 1, column: 1 } };
}

/** A line and column of the source's text, as a place in its file. */
export function placeIn({ start }: Source, line: number, column: number): Position {
  return { file: start.file, line: start.line + line - 1, column: line === 1 ? start.column + column - 1 : column };
}

export function positionAt(source: Source, offset: number): Position {
  let line = 1;
  let lineStart = 0;
  for (let end = source.text.indexOf('\n'); end >= 0 && end < offset; end = source.text.indexOf('\n', end + 1)) {
    line++;
    lineStart = end + 1;
  }
  return placeIn(source, line, offset - lineStart + 1);
}

/** The place of `offset` in a file's text as it is, whatever its line ends. */
export function positionInFile(file: string, text: string, offset: number): Position {
  return positionAt({ text, start: { file, line: 1, column: 1 } }, offset);
}
