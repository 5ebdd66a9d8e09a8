// The XSD for SUT files: schemas/sut.xsd from no shapes at all, and a project's own from its classes and benches.
import type { Param } from '../values/param.ts';
import { formatXml, type WrittenElement } from '../xml/write.ts';
import type { Shape } from './shape.ts';

export interface SchemaInput {
  /** The root of every bench, merged. */
  readonly benches?: Shape;
  /** Becomes a named type each, for `xsi:type` on an object that no bench has yet. */
  readonly classes?: ReadonlyMap<string, Shape>;
  /** Offered for `<class>`. */
  readonly classNames?: readonly string[];
}

function xs(name: string, attributes: Record<string, string> = {}, ...children: WrittenElement[]): WrittenElement {
  return {
    name: `xs:${name}`,
    attributes: Object.entries(attributes).map(([name, value]) => ({ name, value })),
    children,
    text: '',
  };
}

const documented = (text: string | undefined): WrittenElement[] =>
  text ? [xs('annotation', {}, { ...xs('documentation'), text })] : [];

const restricted = (facet: string, values: readonly string[]): WrittenElement =>
  xs('simpleType', {}, xs('restriction', { base: 'xs:token' }, ...values.map((value) => xs(facet, { value }))));

const anyCase = (word: string): string =>
  word
    .replace(/[\\|.?*+(){}[\]^-]/g, '\\$&')
    .replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`);

const VARIABLE = '.*[$]\\{.*\\}.*';
const HEX = '0[xX][0-9a-fA-F]+';
const PATTERNS: Readonly<Record<string, readonly string[]>> = {
  int: ['[+\\-]?[0-9]+', HEX],
  number: ['[+\\-]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][+\\-]?[0-9]+)?', HEX],
  duration: ['([0-9]+(\\.[0-9]+)? ?[a-zA-Z]* ?)+'],
  protocol: ['.+#.+'],
  boolean: ['true', 'false', 'yes', 'no', 'on', 'off', '1', '0'].map(anyCase),
};

/** Editors offer the `choices`; the `patterns` say what is valid. */
function offering(choices: readonly string[], patterns: readonly string[], name?: string): WrittenElement {
  const offered = choices.length > 0 ? [restricted('enumeration', [...new Set(choices)])] : [];
  return xs(
    'simpleType',
    name ? { name } : {},
    xs('union', {}, ...offered, restricted('pattern', [patterns.join('|')])),
  );
}

const ATTRIBUTES: ReadonlyArray<readonly [string, string, string]> = [
  ['ref', 'xs:string', "The path of a definition to copy. This element's children are laid over it."],
  ['new', 'labrig.flag', "With ref: false shares the target's instance."],
  ['index', 'xs:nonNegativeInteger', 'Makes this element an item of an array.'],
  ['lifetime', 'labrig.lifetime', '"test" closes the object after each test.'],
  ['shared', 'labrig.flag', 'Tests may use this object at the same time.'],
  ['lab', 'labrig.flag', "Whether the object is the lab's, so that its errors block a test."],
  ['replace', 'labrig.flag', 'Drops all that this element would inherit.'],
  ['secret', 'xs:string', '"true" masks this value. "false" shows one whose name suggests a secret.'],
];

const anything = (processContents: 'lax' | 'skip'): WrittenElement =>
  xs('sequence', {}, xs('any', { processContents, minOccurs: '0', maxOccurs: 'unbounded' }));
const ANY_ATTRIBUTE = xs('anyAttribute', { processContents: 'lax' });
const COMMON_ATTRIBUTES = xs('attributeGroup', { ref: 'labrig.attributes' });

class Writer {
  /** The types of settings, by the patterns and choices that they allow. */
  readonly values = new Map<string, { name: string; declarations: WrittenElement[] }>();

  element(name: string, shape: Shape): WrittenElement {
    const types = [...shape.types];
    const documentation = documented([...new Set(types.flatMap((type) => type.description ?? []))].join(' '));
    if (name === 'class') return xs('element', { ref: 'class' });
    if (shape.children.size > 0) return xs('element', { name }, ...documentation, this.complexType(shape));
    return xs('element', { name, type: this.#valueType(types) }, ...documentation);
  }

  complexType(shape: Shape, name?: string): WrittenElement {
    const elements = [...shape.children].map(([child, inner]) => this.element(child, inner));
    const includes = xs('any', { namespace: '##other', processContents: 'skip' });
    const content = xs('choice', { minOccurs: '0', maxOccurs: 'unbounded' }, ...elements, includes);
    return xs('complexType', { ...(name && { name }), mixed: 'true' }, content, COMMON_ATTRIBUTES);
  }

  #valueType(types: readonly Param[]): string {
    const patternsOf = (type: Param): readonly string[] | undefined =>
      type.choices?.map(anyCase).concat(PATTERNS[type.type] ?? []) ?? PATTERNS[type.type];
    if (types.length === 0 || !types.every(patternsOf)) return 'labrig.any';
    // An empty element takes its value by ref.
    const patterns = [...new Set(types.flatMap((type) => patternsOf(type) ?? [])), VARIABLE, ' ?'];
    const choices = types.flatMap((type) => type.choices ?? (type.type === 'boolean' ? ['true', 'false'] : []));
    const key = patterns.join('|');
    const name = this.values.get(key)?.name ?? `labrig.${types[0]?.type}${this.values.size + 1}`;
    const extension = xs('extension', { base: `${name}.text` }, ANY_ATTRIBUTE);
    const declarations = [
      offering(choices, patterns, `${name}.text`),
      xs('complexType', { name }, xs('simpleContent', {}, extension)),
    ];
    this.values.set(key, { name, declarations });
    return name;
  }
}

export function sutSchema({ benches, classes = new Map(), classNames = [] }: SchemaInput = {}): string {
  const writer = new Writer();
  // XSD cannot list some names and allow any other beside them. So the root takes anything, and the objects that are
  // known are declared globally, where editors and validators find them.
  const objects = [...(benches?.children ?? [])].filter(([name]) => name !== 'class' && name !== 'sut');
  const declared = [
    ...objects.map(([name, shape]) => writer.element(name, shape)),
    ...[...classes].map(([name, shape]) => writer.complexType(shape, name)),
  ];
  const inherits = xs(
    'attribute',
    { name: 'extends', type: 'xs:string' },
    ...documented('A SUT file that this one is laid over.'),
  );
  const classDocumentation = documented('A built-in, path#Export, package#Export, or a Java name.');
  const classContent = xs('simpleContent', {}, xs('extension', { base: 'labrig.class' }, ANY_ATTRIBUTE));
  const schema = xs(
    'schema',
    { 'xmlns:xs': 'http://www.w3.org/2001/XMLSchema' },
    ...documented('SUT files of labrig. This schema is generated: do not edit it.'),
    xs('element', { name: 'sut' }, xs('complexType', { mixed: 'true' }, anything('lax'), inherits, ANY_ATTRIBUTE)),
    xs('element', { name: 'class' }, ...classDocumentation, xs('complexType', {}, classContent)),
    ...declared,
    ...ATTRIBUTES.map(([name, type, text]) => xs('attribute', { name, type }, ...documented(text))),
    xs(
      'attributeGroup',
      { name: 'labrig.attributes' },
      ...ATTRIBUTES.map(([ref]) => xs('attribute', { ref })),
      ANY_ATTRIBUTE,
    ),
    xs('complexType', { name: 'labrig.any', mixed: 'true' }, anything('skip'), COMMON_ATTRIBUTES),
    offering(classNames, ['.+'], 'labrig.class'),
    offering(['true', 'false'], PATTERNS.boolean ?? [], 'labrig.flag'),
    offering(['test', 'run'], ['test', 'run', 'permanent'].map(anyCase), 'labrig.lifetime'),
    ...[...writer.values.values()].flatMap(({ declarations }) => declarations),
  );
  return `<?xml version="1.0" encoding="UTF-8"?>\n${formatXml(schema, { masked: false })}`;
}
