// The bodies that chat services take, written from their documentation.
import { clip } from '../text.ts';

export interface ChatMessage {
  /** One line, with no markup. */
  readonly summary: string;
  readonly link?: string;
}

interface ChatFormat {
  /** Matches the host and path of its webhooks. */
  readonly address: RegExp;
  /** Added to the URL, unless it has them. */
  readonly query?: Readonly<Record<string, string>>;
  body(message: ChatMessage): object;
}

export const textOf = ({ summary, link }: ChatMessage): string => (link ? `${summary} ${link}` : summary);

function adaptiveCard(message: ChatMessage): object {
  const url = /^https?:\/\//i.test(message.link ?? '') ? message.link : undefined;
  return {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.2',
    body: [{ type: 'TextBlock', text: url ? message.summary : textOf(message), wrap: true }],
    actions: url && [{ type: 'Action.OpenUrl', title: 'Open the report', url }],
  };
}

export type ChatService = 'teams' | 'google-chat' | 'discord';

export const CHAT_FORMATS: Readonly<Record<ChatService, ChatFormat>> = {
  teams: {
    address: /^[^/]+\.(logic\.azure\.(com|us|cn)|api\.powerplatform\.com)\//,
    body: (message) => ({
      type: 'message',
      attachments: [
        { contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content: adaptiveCard(message) },
      ],
    }),
  },
  'google-chat': {
    address: /^chat\.googleapis\.com\//,
    body: (message) => ({ text: textOf(message) }),
  },
  discord: {
    // With `/slack` at its end, the address takes `text`.
    address: /^([^/]+\.)?discord(app)?\.com\/api\/(v\d+\/)?webhooks\/[^/]+\/[^/]+\/?$/,
    // Without it, Discord also answers "done" for a message that it then does not store.
    query: { wait: 'true' },
    body: (message) => ({ content: clip(textOf(message), 2000), allowed_mentions: { parse: [] } }),
  },
};

export const CHAT_SERVICES = Object.keys(CHAT_FORMATS) as ChatService[];

export function chatServiceAt(url: string): ChatService | undefined {
  const { hostname, pathname } = new URL(url);
  return CHAT_SERVICES.find((name) => CHAT_FORMATS[name].address.test(hostname + pathname));
}
