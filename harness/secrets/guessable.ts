// What makes a secret guessable, and the words behind which such a one is still masked.

const FACTORY_DEFAULTS = new Set(
  `admin administrator root user guest manager operator system support default password changeme enable
   public private cisco juniper huawei ubnt ubuntu apc calvin raspberry toor vagrant
   0000 1234 12345 123456 12345678`.split(/\s+/),
);

export const isFactoryDefault = (value: string): boolean => FACTORY_DEFAULTS.has(value.toLowerCase());

/** Whether a value of this name is shown in any report: a user's name, or a host's. */
export const isPublicName = (name: string): boolean => /(user|host|login|account)[_-]?(name)?$/i.test(name);

/** The last two are the ways to give SNMP a community on a command line and in a trap's destination. */
const WORD =
  /(?:pas+w(?:or)?d|passphrase|secret|token|communit(?:y|ies))[\w-]*|key(?:-string)?|\b(?:pass|pwd|psk|pin|md5|sha|aes|des)|\s-c|\bv?2c/;
/** What configurations and messages put between that word and the value: `password 0`, `community read`, `key is`. */
const QUALIFIER =
  /\d{1,3}|is|was|to|of|value|name|string|level|simple|ascii|r[ow]|read|write|(?:plain|clear)(?:-?text)?|[\w-]*(?:cipher|encrypted)/;
const GAP = /[ \t:=>(,."'`\\]+/.source;
const LEAD = new RegExp(`(?:${WORD.source})(?:${GAP}(?:${QUALIFIER.source})){0,4}${GAP}$`, 'i');
const LONGEST_LEAD = 100;

/** Whether the text before `index` says that a secret follows. */
export function followsSecretWord(text: string, index: number): boolean {
  return LEAD.test(text.slice(Math.max(0, index - LONGEST_LEAD), index));
}
