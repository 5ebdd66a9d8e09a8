// An attached file. It is shown as a picture or as text, or saved: the browser is never sent to one that could run.
import type { JSX } from 'preact';
import { useLoaded, useSource } from '../source.ts';
import type { EntryOf } from '../step-tree.ts';
import { printed, size, visible } from '../words.ts';

const PICTURE = /^image\/(png|jpeg|gif|webp|bmp|svg\+xml)$/;
const TEXT = /^text\/|[/+](json|xml)\b/;
/** Endings that no browser takes for a page. */
const INERT = /\.(txt|log|csv|json|png|jpe?g|gif|webp|pcap|pcapng|zip|gz|tgz|tar|bin)$/i;

function textOf(base64: string): string {
  return new TextDecoder().decode(Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)));
}

export function Attachment({ entry }: { entry: EntryOf<'attachment'> }): JSX.Element {
  const { name, contentType, file, bytes, content } = entry;
  const beside = useSource().address(file);
  const { value, error } = useLoaded(file, async (source) => (content ? source.content(content) : undefined));
  const held = value !== undefined;
  const address = held ? `data:application/octet-stream;base64,${value}` : INERT.test(file) ? beside : undefined;
  const picture = PICTURE.test(contentType);
  return (
    <figure class="card">
      <figcaption class="line">
        <b>{visible(name)}</b>
        <span class="faint">{`${visible(contentType)}, ${size(bytes)}`}</span>
        {address ? (
          <a href={address} download={file.split('/').at(-1)}>
            Save
          </a>
        ) : (
          <span class="faint">{visible(file)} in the run's folder</span>
        )}
      </figcaption>
      {/* An SVG's scripts do not run in an <img>. */}
      {picture && (held || !content || error) && (
        <img alt={name} src={held ? `data:${contentType};base64,${value}` : beside} />
      )}
      {!picture && held && TEXT.test(contentType) && (
        <details open={bytes < 2000}>
          <summary>Text</summary>
          <pre>{printed(textOf(value))}</pre>
        </details>
      )}
    </figure>
  );
}
