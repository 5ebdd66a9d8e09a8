// Why something did not pass: the message, the two values or their diff, and the line of code.
import type { JSX } from 'preact';
import type { Check, Failure, SourceLine } from '../../model/events.ts';
import { visible } from '../words.ts';
import { Blame } from './marks.tsx';

type Evidence = Pick<Check, 'expected' | 'actual' | 'detail' | 'source'>;

export function Comparison({ expected, actual, detail, source }: Evidence): JSX.Element {
  const tone = (line: string): string => (line.startsWith('- ') ? 'wanted' : line.startsWith('+ ') ? 'got' : '');
  const values = (expected !== undefined || actual !== undefined) && (
    <div class="values">
      {expected !== undefined && [<span>Expected</span>, <pre class="wanted">{visible(expected)}</pre>]}
      {actual !== undefined && [<span>Actual</span>, <pre class="got">{visible(actual)}</pre>]}
    </div>
  );
  return (
    <>
      {detail && (
        <pre class="diff">
          {detail.split('\n').map((line) => (
            <div class={tone(line)}>{visible(line) || ' '}</div>
          ))}
        </pre>
      )}
      {detail && values ? (
        <details>
          <summary>Both values</summary>
          {values}
        </details>
      ) : (
        values
      )}
      {source && <Place {...source} />}
    </>
  );
}

function Place({ file, line, column, text }: SourceLine): JSX.Element {
  const before = text?.slice(0, column - 1).trimStart() ?? '';
  const [, word = '', after = ''] = /^(\w*)(.*)$/s.exec(text?.slice(column - 1) ?? '') ?? [];
  return (
    <div class="place">
      <div class="faint">{visible(`${file}:${line}:${column}`)}</div>
      {text?.trim() && (
        <pre>
          <span class="faint">{line} │ </span>
          {visible(before)}
          <mark>{word}</mark>
          {visible(after)}
        </pre>
      )}
    </div>
  );
}

export function FailureCard({ failure }: { failure: Failure }): JSX.Element {
  const { status, message, phase, code, object, stack } = failure;
  return (
    <div class={`card edged ${status}`}>
      <div class="line">
        <Blame status={status} />
        {[phase && `in ${phase}`, object, code].map((word) => word && <span class="tag">{visible(word)}</span>)}
      </div>
      <pre class="message">{visible(message)}</pre>
      <Comparison {...failure} />
      {stack && (
        <details>
          <summary>Stack</summary>
          <pre>{visible(stack)}</pre>
        </details>
      )}
    </div>
  );
}
